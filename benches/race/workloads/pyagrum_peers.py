"""pyAgrum's exact engines as entrants."""

from functools import partial
from pathlib import Path

from harness.contest import Peer
from harness.launch import run_peer

# pyAgrum reads the numbers of a BIF file in single precision.
TOLERANCE = 1e-5


def pyagrum(bif: Path, cases: Path, query: str, task: str) -> list[Peer]:
    """Each engine on one thread and on all; peers/pyagrum.py describes the arguments."""
    return [
        Peer(
            "pyAgrum",
            engine if threads == "1" else f"{engine}, threads",
            partial(run_peer, "pyagrum", [engine, threads, bif, cases, query, task]),
            TOLERANCE,
        )
        for engine in ("lazy", "elimination", "shafer-shenoy")
        for threads in ("1", "all")
    ]
