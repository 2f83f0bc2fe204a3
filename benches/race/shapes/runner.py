"""Runs the checks, judges them and reports."""

import argparse
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from shapes.answers import Answer, difference
from shapes.checks import Check, Job, Tenfold

METER = Path(__file__).resolve().with_name("meter.py")
LIMIT_SECONDS = 20
LIMIT_BYTES = 4 * 2**30
FLOOR_SECONDS = 0.02
FLOOR_MIB = 20
SLOW_SECONDS = 1
SMALLEST_SIZE = 32


@dataclass(frozen=True)
class Run:
    """What a job cost and answered. `stopped` means that it ended in some unexpected way."""

    seconds: float
    mib: float
    answer: Answer = ()
    fault: str | None = None
    stopped: bool = False


def write_inputs(job: Job, folder: Path) -> list[str]:
    """Write the job's files, and return the arguments that run it from that folder."""
    folder.mkdir(parents=True, exist_ok=True)
    model = f"model.{job.extension}"
    verb, *flags = shlex.split(job.command)
    arguments = [verb, model, *flags, "--threads", "1"]
    command = shlex.join(["worldsum", *arguments]) + "\n"
    for name, content in {model: job.model, "command": command, **job.files}.items():
        (folder / name).write_text(content, encoding="utf-8")
    return arguments


def describe_status(status: int, wanted: int, folder: Path) -> str:
    if status in (-signal.SIGXCPU, -signal.SIGALRM):
        return f"no answer in {LIMIT_SECONDS} s"
    if status < 0:
        return f"ended by signal {-status}"
    errors = (folder / "stderr").read_text(encoding="utf-8", errors="replace")
    code = re.search(r"error\[([\w-]+)\]", errors)
    reason = code[1] if code else " ".join(errors.split())[:80]
    return f"status {status}, not {wanted}" + (f" ({reason})" if reason else "")


def run_once(job: Job, command: Sequence[str], folder: Path) -> Run:
    meter = [sys.executable, "-I", "-S", str(METER), str(LIMIT_SECONDS), str(LIMIT_BYTES)]
    report = subprocess.check_output([*meter, *command], cwd=folder, stdin=subprocess.DEVNULL)
    status, seconds, peak = report.split()
    run = Run(float(seconds), int(peak) / 2**20)
    if int(status) != job.status:
        return replace(run, fault=describe_status(int(status), job.status, folder), stopped=True)
    try:
        answer = job.read((folder / "stdout").read_text(encoding="utf-8"))
    except (ValueError, ArithmeticError, LookupError, TypeError):
        return replace(run, fault="unreadable answer")
    fault = None if job.expected is None else difference(answer, job.expected)
    return replace(run, answer=answer, fault=fault)


def measure(job: Job, binary: Path, folder: Path, most: int) -> Run:
    """The best of `most` runs, or of two slow ones; or the first run that fails."""
    command = [str(binary), *write_inputs(job, folder)]
    runs: list[Run] = []
    while len(runs) < most:
        run = run_once(job, command, folder)
        if run.fault:
            return run
        runs.append(run)
        seconds = min(each.seconds for each in runs)
        if len(runs) == 2 and seconds > SLOW_SECONDS:
            break
    return replace(run, seconds=seconds, mib=min(each.mib for each in runs))


def judge(check: Check, first: Run, second: Run, *, tiny: bool) -> tuple[float, list[str]]:
    """The ratio of the second run to the first, and the reasons why the check fails."""
    ratios = {"time": max(second.seconds, FLOOR_SECONDS) / max(first.seconds, FLOOR_SECONDS)}
    if isinstance(check, Tenfold):
        ratios["memory"] = max(second.mib, FLOOR_MIB) / max(first.mib, FLOOR_MIB)
    runs = {"first": first, "second": second}
    faults = [f"{which} run: {run.fault}" for which, run in runs.items() if run.fault]
    if check.same_answer and not faults:
        if not first.answer:
            faults.append("first run: no answer")
        elif mismatch := difference(second.answer, first.answer):
            faults.append(f"the twins differ: {mismatch}")
    excesses = [cost for cost, ratio in ratios.items() if ratio > check.allowed and not tiny]
    return max(ratios.values()), excesses + faults


def run_check(check: Check, binary: Path, keep: Path | None, *, tiny: bool) -> bool:
    """Print the line of one check, and say whether it passed."""
    if tiny:
        check = replace(check, size=min(check.size, max(SMALLEST_SIZE, check.size // 100)))
    most = 1 if tiny else 3
    first_job, second_job = check.jobs()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch, check.name)
        first = measure(first_job, binary, folder / "first", most)
        second = measure(second_job, binary, folder / "second", most)
    ratio, faults = judge(check, first, second, tiny=tiny)
    shown = "-" if first.stopped else f"{'>' if second.stopped else ''}{ratio:.1f}"
    verdict = f"FAIL {'; '.join(faults)}" if faults else "ok"
    print(
        f"{check.name:<22} {first.seconds:6.3f} s {second.seconds:6.3f} s "
        f"{first.mib:5.0f} MiB {second.mib:5.0f} MiB {shown:>7} of {check.allowed:<2g}  {verdict}",
        flush=True,
    )
    return not faults


def names_of(check: Check) -> set[str]:
    return {check.name, check.kind, check.name.partition("-")[0]}


def listing(checks: Sequence[Check]) -> str:
    kinds: dict[str, list[str]] = {}
    for check in checks:
        kinds.setdefault(check.kind, []).append(check.name)
    lines = [f"  {kind:<8} {' '.join(names)}" for kind, names in kinds.items()]
    wrapper = textwrap.TextWrapper(100, subsequent_indent=" " * 11, break_on_hyphens=False)
    return "\n".join(["checks:", *map(wrapper.fill, lines)])


def parse_options(checks: Sequence[Check], manual: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=manual,
        epilog=listing(checks),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="default: all")
    add("--bin", type=Path, required=True, metavar="PATH", help="the worldsum binary")
    add("--write", type=Path, metavar="DIR", help="keep the inputs and outputs, in DIR/CHECK")
    add("--tiny", action="store_true", help="small sizes, once each, for their answers only")
    options = parser.parse_intermixed_args()

    known = {name for check in checks for name in names_of(check)}
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"no check is called {unknown[0]}; --help lists them")
    if not (options.bin.is_file() and os.access(options.bin, os.X_OK)):
        parser.error(f"{options.bin} is not an executable file")
    return options


def main(checks: Sequence[Check], manual: str) -> int:
    options = parse_options(checks, manual)
    wanted = set(options.names)
    chosen = [check for check in checks if not wanted or wanted & names_of(check)]
    try:
        passed = sum(
            run_check(check, options.bin.resolve(), options.write, tiny=options.tiny)
            for check in chosen
        )
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        print(error, file=sys.stderr)
        return 2
    print(f"{passed} passed, {len(chosen) - passed} failed")
    return int(passed < len(chosen))
