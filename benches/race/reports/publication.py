"""Keeps the records in results.jsonl, and draws the project's tables and chart from that file."""

import sys
from collections.abc import Sequence
from pathlib import Path

from harness.contest import PROJECT
from reports import chart, tables
from reports.groups import GROUPS
from reports.records import Record

RESULTS = Path("benches", "race", "results.jsonl")
CHART = Path("docs", "race.svg")
PAGES = [Path("docs", "performance.md"), Path("README.md")]


def save(path: Path, text: str) -> None:
    """Leave the old file or the new one, and never half of one."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def load(project: Path) -> list[Record]:
    path = project / RESULTS
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return [Record.from_json(line) for line in lines if line.strip()]


def merged(kept: Sequence[Record], new: Sequence[Record]) -> list[Record]:
    """A new record takes the place of its workload's old one, whole."""
    by_name = {record.name: record for record in [*kept, *new]}
    return sorted(by_name.values(), key=lambda record: list(GROUPS).index(record.group))


def drawn(project: Path) -> dict[Path, str]:
    """What the pages and the chart should hold, given the results."""
    records = load(project)
    pages = {page: (project / page).read_text(encoding="utf-8") for page in PAGES}
    rewritten = {page: tables.rewrite(text, records) for page, text in pages.items()}
    return rewritten | {CHART: chart.draw(records)}


def publish(new: Sequence[Record], project: Path = PROJECT) -> None:
    try:
        records = merged(load(project), new)
        save(project / RESULTS, "".join(f"{record.as_json()}\n" for record in records))
        for path, text in drawn(project).items():
            save(project / path, text)
    except (OSError, ValueError, LookupError, TypeError) as error:
        sys.exit(f"the tables and the chart could not be drawn from {RESULTS}: {error}")
