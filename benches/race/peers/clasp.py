"""`MODE FILE...`: clingo's cost of an optimal stable model, which is empty without `#minimize`.

It is infinite if there is no stable model. The mode is `default`, or `usc` for optimisation that is
guided by unsatisfiable cores.
"""

import math
import sys

from clingo import Control

from peers.clock import timed

OPTIONS = {"default": [], "usc": ["--opt-strategy=usc"]}


def solve(mode: str, *programs: str) -> list[float]:
    control = Control(["--warn=none", *OPTIONS[mode]])
    for program in programs:
        control.load(program)
    control.ground([("base", [])])
    costs: list[list[int]] = []
    if not control.solve(on_model=lambda model: costs.append(model.cost)).satisfiable:
        return [math.inf]
    return [*costs[-1]]


if __name__ == "__main__":
    timed(lambda: solve(*sys.argv[1:]))
