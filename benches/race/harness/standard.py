"""The answer that all the runs of a contest are held to."""

import math
import re
from collections.abc import Mapping

from harness.contest import Answer, Contest, Failure, Value


class Disagreement(Failure):
    """An answer differs from the standard."""


def labelled(answer: Answer) -> dict[str, Value]:
    """Tools differ in how they space and quote a query, so its label has neither."""
    if isinstance(answer, Mapping):
        return {re.sub(r"""[\s'"]""", "", query): value for query, value in answer.items()}
    return {f"number {place}": value for place, value in enumerate(answer, start=1)}


def alike(got: Value, wanted: Value, tolerance: float) -> bool:
    if isinstance(got, str) or isinstance(wanted, str) or not tolerance:
        return got == wanted
    return math.isclose(got, wanted, rel_tol=tolerance)


class Standard:
    """The contest's expected answer, or else the first that is checked."""

    def __init__(self, contest: Contest) -> None:
        self.answer: Answer | None = contest.expected
        self.tolerance = contest.tolerance

    def check(self, answer: Answer, tolerance: float = 0) -> None:
        if self.answer is None:
            self.answer, self.tolerance = answer, max(self.tolerance, tolerance)
        if not isinstance(answer, Mapping) and len(answer) != len(self.answer):
            raise Disagreement(f"{len(answer)} numbers in the answer, expected {len(self.answer)}")
        given, right = labelled(answer), labelled(self.answer)
        for label in right | given:
            got, wanted = given.get(label, 0), right.get(label, 0)
            if not alike(got, wanted, max(tolerance, self.tolerance)):
                raise Disagreement(f"{label} is {got!s:.40}, expected {wanted!s:.40}")
