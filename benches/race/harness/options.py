"""The command line of the race."""

import argparse
import os
import shlex
from pathlib import Path

from harness.contest import PROJECT
from harness.installation import PACKAGES

DESCRIPTION = """\
Time worldsum beside other tools and beside its own interpreter, on the same models and in the same
run. docs/performance.md has the method. The status is 1 if an answer was wrong or missing."""


def peer_names(text: str) -> list[str]:
    spellings = {name.lower(): name for name in PACKAGES}
    words = [] if text == "none" else text.lower().replace(",", " ").split()
    if unknown := [word for word in words if word not in spellings]:
        raise argparse.ArgumentTypeError(f"{unknown[0]} is none of {', '.join(PACKAGES)}")
    return [spellings[word] for word in words]


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def seconds(text: str) -> float:
    if not 0 < float(text) < 1e6:
        raise argparse.ArgumentTypeError("must be positive, and below a million")
    return float(text)


def executable(text: str) -> Path:
    if not (os.path.isfile(text) and os.access(text, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{text} is not an executable file")
    return Path(text).resolve()


def folder(text: str) -> Path:
    if not os.path.isdir(text):
        raise argparse.ArgumentTypeError(f"{text} is not a folder")
    return Path(text).resolve()


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python3 benches/race", description=DESCRIPTION)

    add = parser.add_argument_group("what to race").add_argument
    add("names", nargs="*", metavar="NAME", help="a group or a workload (default: all)")
    add("--list", action="store_true", help="list them, and race nothing")
    add("--plog", type=folder, metavar="DIR", help="a checkout of plog2.0, for the group plog")
    add("--models", type=folder, metavar="DIR", help="race your own models, as the group models")
    add("--tiny", action="store_true", help="small models, once each, for their answers only")

    add = parser.add_argument_group("who races").add_argument
    add("--bin", type=executable, metavar="PATH", help="default: target/release/worldsum")
    add("--with", dest="flags", type=shlex.split, default=[], help="flags for each of its commands")
    add("--baseline", type=executable, metavar="PATH", help="another build, in place of the peers")
    add("--peers", type=peer_names, metavar="A,B", help=f"some of {', '.join(PACKAGES)}; or none")
    add("--venv", type=Path, metavar="DIR", help="where they go (default: target/race-venv)")

    add = parser.add_argument_group("for how long").add_argument
    add("--runs", type=count, default=3, metavar="N", help="the best of N counts (default: 3)")
    add("--peer-runs", type=count, metavar="N", help="the same for a peer (default: as --runs)")
    add("--limit", type=seconds, default=30, help="the seconds of a peer's mode (default: 30)")
    add("--own-limit", type=seconds, default=60, help="those of a run of worldsum (default: 60)")

    add = parser.add_argument_group("what to write").add_argument
    add("--publish", action="store_true", help="rewrite results.jsonl, the tables and the chart")
    add("--redraw", action="store_true", help="only draw those two again from results.jsonl")
    add("--chart", type=Path, metavar="FILE", help="draw this race alone, as SVG")
    add("--json", action="store_true", help="print one JSON object a line")
    add("--write", type=Path, metavar="DIR", help="keep the inputs, in DIR/WORKLOAD")
    return parser


def parse() -> argparse.Namespace:
    parser = make_parser()
    options = parser.parse_intermixed_args()
    unusual = options.tiny or options.baseline or options.flags or options.peers is not None
    if options.publish and unusual:
        parser.error("--publish is for full races: no --tiny, --baseline, --with or --peers")
    if options.chart and (options.chart.is_dir() or not options.chart.parent.is_dir()):
        parser.error(f"the chart cannot be written to {options.chart}")

    target = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target")).absolute()
    options.venv = options.venv or target / "race-venv"
    options.bin = options.bin or target / "release" / "worldsum"
    if not (options.bin.is_file() or options.list or options.redraw):
        parser.error(f"there is no {options.bin}: run `cargo build --release`, or give --bin")
    if options.peers is None:
        options.peers = [] if options.baseline else list(PACKAGES)
    if options.tiny:
        options.runs = options.peer_runs = 1
    options.peer_runs = options.peer_runs or options.runs
    return options
