"""`MODE FILE list|named`: ProbLog's answers to the queries of a file, with or without their text.

The mode is a knowledge compiler; `-gc` after it turns on the SDD library's garbage collection and
its search for a better variable tree.
"""

import sys

from problog import get_evaluatable
from problog.evaluator import SemiringLogProbability
from problog.program import PrologFile

from peers.clock import timed


def solve(mode: str, model: str, form: str) -> list[float] | dict[str, float]:
    sys.setrecursionlimit(10_000)
    compiler, _, minimise = mode.partition("-")
    compiled = get_evaluatable(compiler).create_from(
        PrologFile(model), propagate_evidence=True, sdd_auto_gc=bool(minimise)
    )
    answers = compiled.evaluate(semiring=SemiringLogProbability())
    named = {str(query): float(probability) for query, probability in answers.items()}
    return named if form == "named" else list(named.values())


if __name__ == "__main__":
    timed(lambda: solve(*sys.argv[1:]))
