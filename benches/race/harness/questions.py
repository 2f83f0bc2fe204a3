"""Puts questions to worldsum, and reads the answers out of its JSON and CSV."""

import csv
import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from harness.contest import Failure, Result, Value, Words, Worldsum
from harness.launch import brief, run_worldsum

Json = dict[str, Any]


@contextmanager
def ask(
    worldsum: Worldsum, arguments: Words, folder: Path, statuses: Collection[int] = (0,)
) -> Iterator[tuple[Result, Json]]:
    """Run a command with `--json`. A report that the block cannot take apart is a failure."""
    output = folder / "worldsum.json"
    result = run_worldsum(worldsum, [*arguments, "--json"], output, statuses)
    try:
        yield result, json.loads(output.read_bytes())
    except (ValueError, LookupError, TypeError, ZeroDivisionError):
        raise Failure(f"unreadable answer: {brief(output.read_bytes())}") from None


def values(answer: Json) -> list[Value]:
    """An interval is two values, and any other answer is one."""
    if "lower" in answer:
        return [Fraction(answer["lower"]), Fraction(answer["upper"])]
    if "probability" in answer:
        return [Fraction(answer["probability"])]
    if "decimal" in answer:
        return [float(answer["decimal"])]
    return [str(answer["verdict"] if "verdict" in answer else answer["holds"])]


def query(model: Path, worldsum: Worldsum, *, exact: bool = True) -> Result:
    """The answers to the queries in a file, in their order."""
    flags = [] if exact else ["--float"]
    with ask(worldsum, ["query", model, *flags], model.parent) as (result, report):
        return replace(result, answer=[n for each in report["answers"] for n in values(each)])


def query_by_name(model: Path, flags: Words, folder: Path, worldsum: Worldsum) -> Result:
    """The same by the text of each query. The output goes into `folder`."""
    with ask(worldsum, ["query", model, *flags], folder) as (result, report):
        named: dict[str, Value] = {}
        for answer in report["answers"]:
            first, *others = values(answer)
            named[answer["query"]] = first
            named |= {f"{answer['query']}, at most": upper for upper in others}
        return replace(result, answer=named)


def last_column(output: Path, rows: int) -> list[float]:
    """The probabilities of the last query in a table of answers, which come before `error`."""
    try:
        with output.open(newline="") as file:
            answers = [float(row[-2]) for row in list(csv.reader(file))[1:]]
    except (ValueError, IndexError, csv.Error) as error:
        raise Failure(f"unreadable answers: {error}") from None
    if len(answers) != rows or not all(0 <= answer <= 1 + 1e-9 for answer in answers):
        raise Failure(f"expected {rows} probabilities, got {len(answers)} numbers")
    return answers


def shares_of_time(
    worldsum: Worldsum, arguments: Words, folder: Path
) -> tuple[float | None, float | None]:
    """Run a command again, for the shares of its time in compiled code and in compiling.

    Earlier builds do not report them.
    """
    words = [word for word in arguments if word != "--json"]
    # Whatever status the command has, it was judged in the runs that were timed.
    with ask(worldsum, [*words, "--stats"], folder, range(256)) as (_, report):
        stats = report["stats"]
        return stats.get("share_in_compiled_code"), stats.get("share_compiling")
