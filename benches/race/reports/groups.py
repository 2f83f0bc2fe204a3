"""The groups of workloads, and their ratios taken together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from reports.records import Ratio, Record

# In the order of the reports.
GROUPS = {
    "plog": "the public P-log benchmarks",
    "grid": "reachability when parts fail",
    "prolog": "ProbLog with lists and findall",
    "bayes": "one posterior in a Bayesian network",
    "hard": "loops, noisy-or, constraints, symmetry",
    "likeliest": "the likeliest world of a network",
    "pec": "long narratives and wide states",
    "ground": "grounding answer set programs",
    "search": "one optimal stable model",
    "engine": "100,000 rows of evidence",
    "hp": "intervals that spread over a graph",
    "kernels": "sampling, large tables, fixpoints, rows",
    "models": "your own models",
}

# `Record.ratio` or `Record.gain`.
Measure = Callable[[Record], Ratio | None]


@dataclass(frozen=True)
class Summary:
    """The workloads of a group that have a ratio, and how many others failed."""

    group: str
    ratios: dict[str, Ratio]
    peers: list[str]
    failed: int

    def mean(self) -> Ratio:
        ratios = self.ratios.values()
        return Ratio(geometric_mean(r.value for r in ratios), any(r.at_least for r in ratios))

    def worst(self) -> Ratio:
        return min(self.ratios.values(), key=lambda ratio: ratio.value)


def summaries(records: Sequence[Record], measure: Measure) -> list[Summary]:
    """One for each group in which `measure` gives any ratio."""
    found = []
    for group in GROUPS:
        members = [record for record in records if record.group == group]
        ratios = {record.name: ratio for record in members if (ratio := measure(record))}
        peers = sorted({peer.name for record in members for peer in record.peers}, key=str.lower)
        if ratios:
            found.append(Summary(group, ratios, peers, sum(bool(m.errors) for m in members)))
    return found
