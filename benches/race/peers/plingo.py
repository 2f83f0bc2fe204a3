"""`FILE`: plingo's answer to the one query of a P-log file, by enumerating the models."""

import re
import sys
from contextlib import redirect_stdout
from io import StringIO

from clingo.application import clingo_main
from plingo.plingo_app import PlingoApp

from peers.clock import timed


def solve(model: str) -> list[float]:
    with redirect_stdout(StringIO()) as printed:
        clingo_main(PlingoApp(), [model, "--frontend=plog", "--outf=3", "--warn=none"])
    return [float(p) for p in re.findall(r": ([\d.]+)$", printed.getvalue(), re.MULTILINE)]


if __name__ == "__main__":
    timed(lambda: solve(*sys.argv[1:]))
