"""What a race prints as it goes."""

from collections.abc import Sequence

from reports.figures import ABSENT, figure, peer_seconds, percent, printable, times
from reports.groups import summaries
from reports.records import Record

ROW = "{:<24} {:>8} {:>8}  {:<32} {:>8} {:>8}  {:>6} {:>8}"
HEADING = ROW.format(
    "workload", "seconds", "peak MiB", "fastest peer", "seconds", "ratio", "gain", "compiled"
)


def row(record: Record) -> str:
    peer = next(iter(record.peers), None)
    return ROW.format(
        printable(record.name),
        "FAILED" if record.errors else figure(record.seconds),
        figure(record.peak_mib),
        f"{peer.name} ({peer.mode})" if peer else ABSENT,
        peer_seconds(peer) if peer else ABSENT,
        times(record.ratio()),
        times(record.gain()),
        percent(record.engines.share_in_compiled_code) if record.engines else ABSENT,
    )


def complaints(record: Record) -> str:
    kinds = {"warning": record.warnings, "FAIL": record.errors}
    lines = [f"{kind} {record.name}: {text}" for kind, texts in kinds.items() for text in texts]
    return "".join(f"{printable(line)}\n" for line in lines)


def means(records: Sequence[Record]) -> str:
    return "".join(
        f"{each.group} against {rival}: geometric mean {times(each.mean())},"
        f" worst {times(each.worst())}\n"
        for rival, measure in (("the peers", Record.ratio), ("the interpreter", Record.gain))
        for each in summaries(records, measure)
    )
