"""Holds the races that the command line asks for, and hands their records on."""

import argparse
import os
import platform
import re
import sys
import tempfile
import textwrap
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from harness.contest import Workload, Worldsum
from harness.referee import Referee
from reports import chart, console, publication
from reports.groups import GROUPS
from reports.records import Conditions, Record
from workloads import catalogue, own, plog


def machine() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text() if details.exists() else "")
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"


def listing(workloads: Sequence[Workload]) -> str:
    wrapper = textwrap.TextWrapper(100, subsequent_indent=" " * 10, break_on_hyphens=False)
    members = {group: [w.name for w in workloads if w.group == group] for group in GROUPS}
    lines = [f"{group:<9} {' '.join(names)}" for group, names in members.items() if names]
    return "\n".join(map(wrapper.fill, lines))


def choose(options: argparse.Namespace) -> list[Workload]:
    translator = Worldsum(options.bin, [], options.own_limit)
    workloads = [] if options.tiny else plog.workloads(options.plog or Path(), translator)
    workloads += catalogue.TINY if options.tiny else catalogue.WORKLOADS
    names = set(options.names)
    if options.models:
        if not (models := own.workloads(options.models)):
            sys.exit(f"{options.models} has no file with the extension of a model")
        workloads += models
        names.add("models")
    if unknown := names - {name for each in workloads for name in (each.name, each.group)}:
        sys.exit(f"no workload or group is called {min(unknown)}; --list shows them")
    chosen = [each for each in workloads if not names or names & {each.name, each.group}]
    if not (options.plog or options.list) and any(each.group == "plog" for each in chosen):
        print("skipping plog: it needs a checkout of plog2.0, as --plog DIR", file=sys.stderr)
        return [each for each in chosen if each.group != "plog"]
    return chosen


def race(workload: Workload, referee: Referee, keep: Path | None) -> Record:
    today = datetime.now(UTC).date().isoformat()
    conditions = Conditions(today, machine(), referee.runs, referee.peer_runs, referee.limit)
    record = Record(workload.name, workload.group, conditions)
    with tempfile.TemporaryDirectory() as scratch:
        referee.race(workload, Path(keep or scratch, workload.name).resolve(), record)
    return record


def hold(options: argparse.Namespace) -> int:
    """An interrupted race still publishes and draws the workloads that it has finished."""
    sys.set_int_max_str_digits(0)
    workloads = choose(options)
    if options.list:
        print(listing(workloads))
        return 0
    worldsum = Worldsum(options.bin, options.flags, options.own_limit)
    referee = Referee(
        worldsum, options.runs, options.peers, options.peer_runs, options.limit, options.baseline
    )
    records: list[Record] = []
    if not options.json:
        print(console.HEADING, flush=True)
    try:
        for workload in workloads:
            records.append(record := race(workload, referee, options.write))
            print(record.as_json() if options.json else console.row(record), flush=True)
            print(console.complaints(record), end="", file=sys.stderr)
    finally:
        if options.publish:
            publication.publish(records)
        if options.chart:
            publication.save(options.chart, chart.draw(records))
    if not (options.json or options.tiny):
        print(console.means(records), end="")
    return int(any(record.errors for record in records))
