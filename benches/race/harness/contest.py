"""The vocabulary shared by the workloads and the referee."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

BENCH = Path(__file__).resolve().parent.parent
PROJECT = BENCH.parent.parent

Value = Fraction | float | str
# In order, or by the text of each query. A query that only one side lists is 0 for the other.
Answer = Sequence[Value] | Mapping[str, Value]
Words = Sequence[str | Path]


class Failure(Exception):
    """A run broke down or gave a wrong answer; the message says how."""


class OverLimit(Failure):
    """A run was stopped because its time was up."""


@dataclass(frozen=True)
class Result:
    """One finished run. `arguments` are worldsum's, and `notes` go into the record as they are."""

    seconds: float
    answer: Answer = ()
    peak_mib: float | None = None
    arguments: Words = ()
    notes: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Worldsum:
    """The binary under test, the flags added to each command, and the seconds a run may take."""

    binary: Path
    flags: Sequence[str]
    limit: float


@dataclass(frozen=True)
class Peer:
    """One mode of one other system.

    `run` takes a limit in seconds, and `tolerance` is relative. A peer that is given only a part
    of the work has its time multiplied by `scale`.
    """

    name: str
    mode: str
    run: Callable[[float], Result]
    tolerance: float = 1e-9
    scale: float = 1


@dataclass(frozen=True)
class Contest:
    """A workload whose inputs are written: how each side answers it, and what is right.

    Without `expected`, the first peer that finishes sets the standard, or else our interpreter.
    `tolerance` is relative, and 0 demands the same fraction.
    """

    solve: Callable[[Worldsum], Result]
    peers: Sequence[Peer]
    expected: Answer | None = None
    tolerance: float = 1e-9


@dataclass(frozen=True)
class Workload:
    """`prepare` writes the inputs into the folder that it is given.

    The workloads of a `family` are one model at growing sizes, and come in that order. With
    `by_engine`, worldsum is also timed under each `--engine`.
    """

    name: str
    group: str
    prepare: Callable[[Path], Contest]
    family: str | None = None
    by_engine: bool = False
