"""Starts and stops processes: whole programs timed from outside, and peers that time themselves."""

import json
import os
import select
import signal
import subprocess
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from harness.contest import BENCH, Failure, OverLimit, Result, Words, Worldsum

IMPORT_SECONDS = 120


@contextmanager
def process_group(command: Words, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Start a command, and on leaving end it together with all that it has started."""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, process_group=0, **options) as child:
        try:
            yield child
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)


def brief(output: bytes) -> str:
    return " ".join(output[-2000:].decode(errors="replace").split())[-300:]


def time_process(
    command: Words, output: Path, limit: float, statuses: Collection[int] = (0,)
) -> Result:
    """Time a program from start to exit, with its standard output going to a file."""
    stopwatch: Words = [sys.executable, "-I", "-S", BENCH / "harness" / "stopwatch.py", output]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with process_group([*stopwatch, *command], **pipes) as child:
        try:
            measured, errors = child.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            raise OverLimit(f"no answer in {limit:g} s") from None
    if not measured:
        raise Failure(f"did not start: {brief(errors)}")
    status, seconds, peak = measured.split()
    if int(status) not in statuses:
        raise Failure(f"status {int(status)}: {brief(errors or output.read_bytes())}")
    return Result(float(seconds), peak_mib=int(peak) / 2**20)


def run_worldsum(
    worldsum: Worldsum, arguments: Words, output: Path, statuses: Collection[int] = (0,)
) -> Result:
    command = [worldsum.binary, *arguments, *worldsum.flags]
    return replace(time_process(command, output, worldsum.limit, statuses), arguments=arguments)


def run_peer(module: str, arguments: Words, limit: float, output: Path | None = None) -> Result:
    """Run a module of `peers` in a fresh interpreter; peers/clock.py is the other end."""
    command = [sys.executable, "-m", f"peers.{module}", *arguments]
    # Python would unbuffer C's output as well, and gringo would make a system call for each word.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    reading, writing = os.pipe()
    with (
        tempfile.TemporaryDirectory() as scratch,
        open(reading, "rb", buffering=0) as channel,
        open(output or Path(scratch, "stdout"), "w+b") as stdout,
        tempfile.TemporaryFile() as stderr,
        process_group(
            command,
            cwd=BENCH,
            env=environment | {"RACE_CHANNEL": str(writing), "TMPDIR": scratch},
            pass_fds=[writing],
            stdout=stdout,
            stderr=stderr,
        ),
    ):
        os.close(writing)
        if not select.select([channel], [], [], IMPORT_SECONDS)[0]:
            raise Failure(f"did not start in {IMPORT_SECONDS} s")
        channel.read(1)
        if not select.select([channel], [], [], limit)[0]:
            raise OverLimit(f"no answer in {limit:g} s")
        message = channel.readall()
        if not message:
            stderr.seek(0)
            raise Failure(brief(stderr.read()) or "ended without an answer")
    report = json.loads(message)
    answer = report["answer"]
    if isinstance(answer, list):
        answer = [Fraction(n) if isinstance(n, str) else n for n in answer]
    return Result(report["seconds"], answer)
