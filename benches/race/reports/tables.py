"""The Markdown that stands between the markers of the README and docs/performance.md."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence

from reports.figures import ABSENT, figure, peer_seconds, percent, printable, times
from reports.groups import GROUPS, Summary, summaries
from reports.records import Conditions, Record

PAGE_WIDTH = 110


def code(name: str) -> str:
    """A code span that holds any name as text, also within a table."""
    name = printable(name).replace("|", "\\|")
    fence = "`" * (1 + max(map(len, re.findall("`*", name))))
    padding = " " * ("`" in name)
    return f"{fence}{padding}{name}{padding}{fence}"


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])


def counted(summary: Summary) -> str:
    return f"{len(summary.ratios)}" + f", and {summary.failed} failed" * bool(summary.failed)


def conditions(records: Sequence[Record]) -> str:
    groups: dict[Conditions, dict[str, None]] = {}
    for record in records:
        groups.setdefault(record.conditions, {})[code(record.group)] = None
    rows = [
        [
            "all" if len(groups) == 1 else ", ".join(names),
            *(each.date, each.machine, str(each.runs), str(each.peer_runs), f"{each.limit:g}"),
        ]
        for each, names in groups.items()
    ]
    return table(["groups", "date", "machine", "`--runs`", "`--peer-runs`", "`--limit`"], rows)


def peers_by_group(records: Sequence[Record]) -> str:
    versions = {peer.name: peer.version for record in records for peer in record.peers}
    rows = [
        [
            code(each.group),
            GROUPS[each.group],
            ", ".join(f"{peer} {versions[peer]}" for peer in each.peers),
            *(counted(each), times(each.mean()), times(each.worst())),
        ]
        for each in summaries(records, Record.ratio)
    ]
    return table(["group", "work", "peers", "models", "geometric mean", "worst"], rows)


def peers_by_workload(records: Sequence[Record]) -> str:
    def row(record: Record) -> list[str]:
        peer = next(iter(record.peers), None)
        return [
            code(record.name),
            "failed" if record.errors else figure(record.seconds),
            figure(record.peak_mib),
            peer.name + ", not tried" * (not peer.tried) if peer else "none ran",
            peer_seconds(peer) if peer else ABSENT,
            times(record.ratio()),
        ]

    rows = [row(record) for record in records if record.peers or not record.engines]
    return table(["workload", "seconds", "peak MiB", "fastest peer", "its seconds", "ratio"], rows)


def engines_by_group(records: Sequence[Record]) -> str:
    rows = [
        [code(s.group), GROUPS[s.group], counted(s), times(s.mean()), times(s.worst())]
        for s in summaries(records, Record.gain)
    ]
    return table(["group", "work", "models", "geometric mean of the gains", "worst"], rows)


def engines_by_workload(records: Sequence[Record]) -> str:
    rows = [
        [
            code(record.name),
            *map(figure, (engines.interpret, engines.jit, record.seconds)),
            times(record.gain()),
            *map(percent, (engines.share_in_compiled_code, engines.share_compiling)),
            figure(record.peak_mib),
        ]
        for record in records
        if (engines := record.engines)
    ]
    heading = ["workload", "`interpret`", "`jit`", "`auto`", "gain"]
    return table([*heading, "in compiled code", "compiling", "peak MiB"], rows)


def headline(records: Sequence[Record]) -> str:
    """The README's claims, which therefore say only what the tables say."""
    sentences = []
    if ratios := [ratio for record in records if (ratio := record.ratio())]:
        won = sum(ratio.value > 1 for ratio in ratios)
        sentences.append(f"worldsum beats the fastest peer on {won} of {len(ratios)} models.")
    if failed := sum(bool(record.errors) for record in records):
        sentences.append(f"The race fails on {failed} more.")
    for opening, measure in (
        ("By geometric mean, the peers' time over ours is", Record.ratio),
        (
            "Our own interpreter's time over that of the default engine, which compiles, is",
            Record.gain,
        ),
    ):
        means = [f"{times(s.mean())} for {code(s.group)}" for s in summaries(records, measure)]
        if means:
            sentences.append(f"{opening} {', '.join(means)}.")
    # A line that began with `>` would be a quotation.
    return textwrap.fill(" ".join(sentences).replace(">", "over "), PAGE_WIDTH) + "\n"


BLOCKS: dict[str, Callable[[Sequence[Record]], str]] = {
    "conditions": conditions,
    "peers-by-group": peers_by_group,
    "peers-by-workload": peers_by_workload,
    "engines-by-group": engines_by_group,
    "engines-by-workload": engines_by_workload,
    "headline": headline,
}
MARKED = re.compile(r"^(<!-- race: ([\w-]+) -->)$.*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)


def rewrite(page: str, records: Sequence[Record]) -> str:
    """Fill in each block from `<!-- race: NAME -->` to `<!-- end -->`."""

    def filled(block: re.Match[str]) -> str:
        if block[2] not in BLOCKS:
            raise ValueError(f"no table is called {block[2]}")
        return f"{block[1]}\n\n{BLOCKS[block[2]](records)}\n{block[3]}"

    # An opening without its end would swallow the text up to the next block's.
    if len(re.findall("^<!-- race:", page, re.MULTILINE)) != len(MARKED.findall(page)):
        raise ValueError("a `<!-- race: NAME -->` has no `<!-- end -->`")
    return MARKED.sub(filled, page)
