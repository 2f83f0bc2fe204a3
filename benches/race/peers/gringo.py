"""`FILE`: clingo in gringo mode, writing aspif to standard output."""

import sys
from typing import cast

from clingo.application import Application, clingo_main

from peers.clock import timed


class Gringo:
    """An application without a `main`, which leaves all the work to clingo."""

    program_name = "gringo"


def ground(program: str) -> list[float]:
    arguments = [program, "--mode=gringo", "--output=intermediate", "--warn=none"]
    if status := clingo_main(cast(Application, Gringo()), arguments):
        raise RuntimeError(f"status {status}")
    return []


if __name__ == "__main__":
    timed(lambda: ground(*sys.argv[1:]))
