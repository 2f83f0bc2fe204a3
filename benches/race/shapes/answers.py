"""Reads the answers out of worldsum's text output, and compares them."""

import csv
import re
from collections.abc import Sequence
from decimal import Decimal

Item = Decimal | float | str
Answer = Sequence[Item]

NUMBER = r"\d+(?:\.\d+)?(?:e-?\d+)?"
# Text output has six digits.
TOLERANCE = Decimal("2e-5")


def probabilities(output: str) -> list[Decimal]:
    """The number in each line such as `P(a) = 0.25  (1/4)` or `P(a) = 1 - 1e-12`."""
    found = re.findall(rf"^P\(.*?\) [=≈] (1 - )?({NUMBER})", output, re.MULTILINE)
    return [1 - Decimal(number) if near_one else Decimal(number) for near_one, number in found]


def likeliest(output: str) -> list[Decimal]:
    """The probability of each world or history that is listed."""
    found = re.findall(rf"^(?:World|History) \d+: ({NUMBER})", output, re.MULTILINE)
    return [Decimal(number) for number in found]


def bounds(output: str) -> list[Decimal]:
    """The lower and the upper bound of each interval."""
    found = re.findall(rf": \[({NUMBER}), ({NUMBER})\]", output)
    return [Decimal(bound) for interval in found for bound in interval]


def verdicts(output: str) -> list[str]:
    return re.findall(r": (entailed|refuted|unknown)\b", output)


def assumptions(output: str) -> list[str]:
    """What each abductive explanation assumes."""
    return re.findall(r"^ +\d+\. assume (.*)$", output, re.MULTILINE)


def first_model(output: str) -> list[str]:
    """The atoms of the first model that is listed, sorted."""
    model = re.search(r"^\{(.*)\}", output, re.MULTILINE)
    return sorted(model[1].split(", ")) if model else []


def csv_answers(output: str) -> list[Decimal]:
    """The answer to the last query in each row of `query --csv`."""
    _, *rows = csv.reader(output.splitlines())
    return [Decimal(row[-2]) for row in rows]


def timeline(output: str) -> list[Decimal]:
    """The probability in each row of `timeline --csv`."""
    return [Decimal(row["probability"]) for row in csv.DictReader(output.splitlines())]


def alike(got: Item, wanted: Item) -> bool:
    if isinstance(got, str) or isinstance(wanted, str):
        return got == wanted
    return abs(Decimal(got) - Decimal(wanted)) <= TOLERANCE * Decimal(wanted)


def difference(got: Answer, wanted: Answer) -> str | None:
    """The first way in which an answer is not the one wanted."""
    if len(got) != len(wanted):
        return f"{len(got)} answers, not {len(wanted)}"
    for place, (mine, right) in enumerate(zip(got, wanted, strict=True), 1):
        if not alike(mine, right):
            return f"answer {place} is {mine}, not {right}"
    return None
