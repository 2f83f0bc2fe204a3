"""A folder of the user's models, each a whole program with its queries.

Each is raced under every engine, and against the peer that reads it as it is, if there is one.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from harness.contest import Contest, Peer, Result, Workload, Worldsum
from harness.launch import run_peer
from harness.questions import ask, query_by_name
from workloads import pyagrum_peers
from workloads.logic_peers import clingo, problog

NO_MODEL_STATUS = 3


def best_cost(model: Path, folder: Path, worldsum: Worldsum) -> Result:
    command: list[str | Path] = ["worlds", model, "-n", "1"]
    with ask(worldsum, command, folder, (0, NO_MODEL_STATUS)) as (result, report):
        worlds = report.get("worlds")
        return replace(result, answer=worlds[0].get("cost", []) if worlds else [math.inf])


def answer_sets(model: Path, folder: Path) -> Contest:
    peers = [clingo(model, "default"), clingo(model, "usc")]
    return Contest(partial(best_cost, model, folder), peers, tolerance=0)


def in_problog(model: Path, folder: Path) -> Contest:
    peers = [problog(model, mode, named=True) for mode in ("sdd", "ddnnf")]
    return Contest(partial(query_by_name, model, ["--float"], folder), peers)


def network(model: Path, folder: Path) -> Contest:
    run = partial(run_peer, "marginals", [model])
    peers = [Peer("pyAgrum", "lazy", run, pyagrum_peers.TOLERANCE)]
    return Contest(partial(query_by_name, model, ["--float"], folder), peers)


def without_peer(model: Path, folder: Path) -> Contest:
    return Contest(partial(query_by_name, model, [], folder), [])


BY_EXTENSION: dict[str, Callable[[Path, Path], Contest]] = {
    **dict.fromkeys([".lp", ".asp"], answer_sets),
    **dict.fromkeys([".pl", ".problog"], in_problog),
    **dict.fromkeys([".bif", ".bifxml", ".xmlbif", ".xml", ".net", ".xdsl"], network),
    **dict.fromkeys([".plog", ".plg", ".pec", ".hp", ".al", ".ilp"], without_peer),
}


def workloads(folder: Path) -> list[Workload]:
    return [
        Workload(model.name, "models", partial(prepare, model), by_engine=True)
        for model in sorted(folder.iterdir())
        if model.is_file() and (prepare := BY_EXTENSION.get(model.suffix.lower()))
    ]
