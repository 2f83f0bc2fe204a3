"""Exact answers to programs that defeat one table over all that must be remembered at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

from harness.contest import Contest, Peer, Workload
from harness.launch import run_peer
from harness.questions import query
from workloads.cyclic_programs import near_tree, reliability, smokers
from workloads.logic_peers import problog
from workloads.logical_programs import function_grid, random_cnf
from workloads.programs import Family, Program
from workloads.wide_programs import (
    birthdays,
    diagnosis,
    growing_head,
    hidden_markov,
    negated_body,
    workshop,
)


def aspmc(compiler: str, model: Path) -> Peer:
    return Peer("aspmc", compiler, partial(run_peer, "aspmc", [compiler, model]))


# ProbLog's `fsdd` is left out: with evidence on a loop it gives wrong answers.
PEERS: dict[str, Callable[[Path], Peer]] = {
    "sharpsat": partial(aspmc, "sharpsat-td"),
    "d4": partial(aspmc, "d4"),
    "ganak": lambda model: Peer("Ganak", "weighted", partial(run_peer, "ganak", [model])),
    "sdd": lambda model: problog(model, "sdd"),
}


@dataclass(frozen=True)
class Problem:
    """`peers` names those worth trying, the likely winner first; only one if none finishes.

    `counted` is the answer where the family has no method of its own. It is Ganak 2.9.0's.
    """

    family: Family
    size: int
    peers: str
    seed: int = 1
    counted: float | None = None

    def program(self) -> Program:
        program = self.family(self.size, Random(self.seed))
        return program if self.counted is None else Program(program.clauses, self.counted)


PROBLEMS = {
    "smokers-20": Problem(smokers, 20, "sharpsat"),
    "smokers-25": Problem(smokers, 25, "sharpsat", seed=7),
    "reliability-300": Problem(reliability, 300, "sharpsat"),
    "near-tree-40": Problem(near_tree, 40, "d4"),
    "diagnosis-16": Problem(diagnosis, 16, "sharpsat"),
    "markov-100": Problem(hidden_markov, 100, "sdd"),
    "negated-body-80": Problem(negated_body, 80, "sdd"),
    "growing-head-50": Problem(growing_head, 50, "sdd"),
    "cnf-100": Problem(random_cnf, 100, "ganak", counted=0.2697915581895336),
    "grid-50": Problem(function_grid, 50, "ganak", seed=2, counted=0.2196737485278842),
    "workshop-30": Problem(workshop, 30, "sdd"),
    "birthdays-10": Problem(birthdays, 10, "sdd"),
}


TINY_PROBLEMS = {
    "smokers-5": Problem(smokers, 5, "sdd"),
    "reliability-6": Problem(reliability, 6, "sdd"),
    "near-tree-4": Problem(near_tree, 4, "d4"),
    "diagnosis-3": Problem(diagnosis, 3, "sharpsat"),
    "markov-2": Problem(hidden_markov, 2, "sdd"),
    "negated-body-8": Problem(negated_body, 8, "sdd"),
    "growing-head-6": Problem(growing_head, 6, "sdd"),
    "cnf-10": Problem(random_cnf, 10, "sdd ganak"),
    "grid-4": Problem(function_grid, 4, "sdd ganak"),
    "workshop-3": Problem(partial(workshop, topics=3), 3, "sdd"),
    "birthdays-3": Problem(birthdays, 3, "sdd"),
}


def prepare(problem: Problem, folder: Path) -> Contest:
    program, model = problem.program(), folder / "model.pl"
    model.write_text(program.text())
    entrants = [PEERS[name](model) for name in problem.peers.split()]
    expected = None if program.answer is None else [program.answer]
    return Contest(partial(query, model, exact=False), entrants, expected)


def workloads(problems: dict[str, Problem]) -> list[Workload]:
    return [Workload(f"hard-{name}", "hard", partial(prepare, p)) for name, p in problems.items()]


WORKLOADS, TINY = workloads(PROBLEMS), workloads(TINY_PROBLEMS)
