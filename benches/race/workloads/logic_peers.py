"""ProbLog, plingo and clingo as entrants."""

from functools import partial
from pathlib import Path

from harness.contest import Peer
from harness.launch import run_peer

# plingo rounds the logarithm of each weight to five places, and prints five places.
PLINGO_TOLERANCE = 5e-4


def problog(model: Path, mode: str, *, named: bool = False) -> Peer:
    arguments: list[str | Path] = [mode, model, "named" if named else "list"]
    return Peer("ProbLog", mode, partial(run_peer, "problog", arguments))


def plingo(model: Path) -> Peer:
    return Peer("plingo", "enumerate", partial(run_peer, "plingo", [model]), PLINGO_TOLERANCE)


def clingo(model: Path, mode: str) -> Peer:
    return Peer("clingo", mode, partial(run_peer, "clasp", [mode, model]), tolerance=0)
