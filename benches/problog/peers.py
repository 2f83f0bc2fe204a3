"""The answers of ProbLog, which runs within this process, and those of worldsum."""

import json
import re
import signal
import subprocess
import warnings
from types import FrameType

from problog import get_evaluatable  # type: ignore[import-not-found, import-untyped, unused-ignore]
from problog.program import PrologString  # type: ignore[import-not-found, import-untyped, unused-ignore]

TOLERANCE = 1e-9
VARIABLE = re.compile(r"\b[A-Z_]\w*")

Answers = dict[str, float]


def give_up(_signal: int, _frame: FrameType | None) -> None:
    raise TimeoutError


def of_problog(program: str, seconds: int) -> Answers | str:
    """The probability of each query, or the kind of the error."""
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(seconds)
    try:
        found = get_evaluatable().create_from(PrologString(program)).evaluate()
    except Exception as error:  # noqa: BLE001 (it also fails with Python's own errors)
        return type(error).__name__
    finally:
        signal.alarm(0)
    return {str(query).replace(" ", ""): float(value) for query, value in found.items()}


def of_worldsum(program: str, binary: str) -> Answers | str:
    """The probability of each query, or what it printed instead."""
    command = [binary, "query", "-", "--lang", "problog", "--json", "--timeout", "60"]
    run = subprocess.run(command, input=program, capture_output=True, text=True, check=False)
    if run.returncode != 0:
        return run.stdout + run.stderr
    answers = json.loads(run.stdout)["answers"]
    return {answer["query"].replace(" ", ""): answer["decimal"] for answer in answers}


def renamed(answers: Answers) -> Answers:
    """The answers, with the variables of each numbered from left to right."""
    found: Answers = {}
    for query, value in answers.items():
        variables = list(dict.fromkeys(VARIABLE.findall(query)))
        names = tuple(f"_{variables.index(name)}" for name in VARIABLE.findall(query))
        text = VARIABLE.sub("%s", query) % names
        found[text] = max(value, found.get(text, 0.0))
    return found


def differences(theirs: Answers, ours: Answers) -> list[str]:
    """An answer that only one of them lists counts as 0 for the other."""
    theirs, ours = renamed(theirs), renamed(ours)
    pairs = {query: (theirs.get(query, 0.0), ours.get(query, 0.0)) for query in theirs | ours}
    return [
        f"{query}: ProbLog {left}, worldsum {right}"
        for query, (left, right) in pairs.items()
        if abs(left - right) > TOLERANCE
    ]
