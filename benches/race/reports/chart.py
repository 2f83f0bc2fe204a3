"""The chart: a row for each group and a dot for each workload, on a logarithmic axis of ratios."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from reports.figures import figure, printable, times
from reports.groups import GROUPS, Measure, Summary, summaries
from reports.records import Ratio, Record

WIDTH, MARGIN, ROW = 910, 16, 22
WORK, PEERS, AXIS_START, AXIS_END = 90, 335, 500, 820
LONGEST_NAME = 42
INK, FAINT, GRID, FASTER, SLOWER = "#222222", "#666666", "#dddddd", "#0072b2", "#d55e00"


@dataclass(frozen=True)
class Axis:
    """It runs between two powers of `base`, and has a tick at each."""

    base: int
    low: int
    high: int

    def place(self, ratio: float) -> float:
        along = (math.log(ratio, self.base) - self.low) / (self.high - self.low)
        return round(AXIS_START + along * (AXIS_END - AXIS_START), 1)

    def ticks(self) -> list[float]:
        return [float(self.base) ** power for power in range(self.low, self.high + 1)]


def axis_for(ratios: Sequence[float]) -> Axis:
    least, most = min(1, *ratios), max(2, *ratios)
    base = 2 if most / least <= 64 else 10
    return Axis(base, math.floor(math.log(least, base)), math.ceil(math.log(most, base)))


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}"{attributes}>{escape(printable(content))}</text>'


def line(x: float, top: float, bottom: float, colour: str, width: int = 1) -> str:
    return f'<path d="M{x} {top}V{bottom}" stroke="{colour}" stroke-width="{width}"/>'


def dot(x: float, y: float, name: str, ratio: Ratio) -> str:
    colour = FASTER if ratio.value >= 1 else SLOWER
    paint = f'fill="{"white" if ratio.at_least else colour}" stroke="{colour}"'
    title = escape(printable(f"{name}: {times(ratio)}"))
    return f'<circle cx="{x}" cy="{y}" r="3.5" {paint}><title>{title}</title></circle>'


def rows_of(records: Sequence[Record], measure: Measure) -> list[tuple[str, Summary]]:
    """Each row with what it shows. The user's models have nothing in common, and get a row each."""
    known = [record for record in records if record.group != "models"]
    rows = [(GROUPS[each.group], each) for each in summaries(known, measure)]
    for record in records:
        if record.group == "models":
            name = record.name
            label = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
            rows += [(label, each) for each in summaries([record], measure)]
    return rows


def panel(title: str, rows: list[tuple[str, Summary]], top: int, *, peers: bool) -> Iterator[str]:
    """A title, the rows and the axis, which take two lines more than there are rows."""
    axis = axis_for([ratio.value for _, row in rows for ratio in row.ratios.values()])
    bottom = top + ROW * len(rows) + ROW // 2
    yield text(MARGIN, top, title, ' font-size="14" font-weight="bold"')
    yield text(WIDTH - MARGIN, top, "mean", f' text-anchor="end" fill="{FAINT}"')
    for tick in axis.ticks():
        yield line(axis.place(tick), top + ROW // 3, bottom, FAINT if tick == 1 else GRID)
        style = f' text-anchor="middle" font-size="11" fill="{FAINT}"'
        yield text(axis.place(tick), bottom + 13, figure(tick), style)
    for place, (label, row) in enumerate(rows, start=1):
        y = top + ROW * place
        yield text(MARGIN, y, row.group, ' font-weight="bold"')
        yield text(WORK, y, label + f" ({row.failed} failed)" * bool(row.failed))
        if peers:
            yield text(PEERS, y, ", ".join(row.peers), f' fill="{FAINT}"')
        yield line(axis.place(row.mean().value), y - 12, y + 4, INK, width=2)
        yield from (dot(axis.place(r.value), y - 4, name, r) for name, r in row.ratios.items())
        yield text(WIDTH - MARGIN, y, times(row.mean()), ' text-anchor="end" font-weight="bold"')


def draw(records: Sequence[Record]) -> str:
    parts: list[str] = []
    top = 28
    for title, measure in (
        ("How many times as fast as the fastest peer", Record.ratio),
        ("How many times as fast as worldsum's own interpreter", Record.gain),
    ):
        if rows := rows_of(records, measure):
            parts += panel(title, rows, top, peers=measure is Record.ratio)
            top += ROW * (len(rows) + 2) + 12
    legend = (
        "A dot is a model, and a bar the geometric mean. Left of 1, worldsum is slower."
        " A hollow dot is a lower bound: the peer was stopped."
    )
    height = top + MARGIN
    lines = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}"'
            f' viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12"'
            f' fill="{INK}" role="img">'
        ),
        "<title>The speed of worldsum</title>",
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        *parts,
        text(MARGIN, top, legend, f' fill="{FAINT}"'),
        "</svg>",
    ]
    return "\n".join(lines) + "\n"
