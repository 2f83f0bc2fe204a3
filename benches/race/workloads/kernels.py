"""Runs that spend their time in inner loops, so that they show what native code gains.

They have no peer but our own interpreter. Sampled answers may miss the exact one by six standard errors.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from random import Random

from harness.contest import Contest, Result, Workload, Worldsum
from harness.launch import run_worldsum
from harness.questions import ask, last_column, query
from workloads import bayes, grid, networks, pec, pyagrum_peers
from workloads.cyclic_programs import reliability
from workloads.domains import as_pec, goal_probability
from workloads.graphs import below
from workloads.network_formats import as_bif, as_csv, as_plog
from workloads.programs import Program
from workloads.wide_programs import workshop

STANDARD_ERRORS = 6
CHECKED_ROWS, CHECKING_SECONDS = 20, 120

POINTS_TO = """\
points(Y,X) :- address(Y,X).
points(Y,X) :- copy(Y,Z), points(Z,X).
points(Y,W) :- load(Y,X), points(X,Z), points(Z,W).
points(Z,W) :- store(Y,X), points(Y,Z), points(X,W).
pairs(N) :- N = #count { X,Y : points(X,Y) }.
#show pairs/1.
"""

# How many statements of each kind there are to a variable.
STATEMENTS = {"address": 0.3, "copy": 0.7, "load": 0.15, "store": 0.15}
Statements = dict[str, list[tuple[int, int]]]


def estimate(model: Path, samples: int, worldsum: Worldsum) -> Result:
    command: list[str | Path] = ["query", model, "--samples", str(samples)]
    with ask(worldsum, command, model.parent) as (result, report):
        return replace(result, answer=[float(answer["decimal"]) for answer in report["answers"]])


def sampling(model: Path, exact: float, samples: int, effective: float = 1) -> Contest:
    """With evidence the samples differ in weight, and count as only an `effective` share."""
    error = math.sqrt(exact * (1 - exact) / (samples * effective))
    tolerance = STANDARD_ERRORS * error / exact
    solve = partial(estimate, model, samples)
    return Contest(solve, [], [exact], tolerance)


def prepare_network(name: str, samples: int, effective: float, folder: Path) -> Contest:
    network, question, model = networks.load(name), bayes.QUESTIONS[name], folder / "model.plog"
    evidence = bayes.observe(network, Random(name))
    observations = "".join(f"obs({node} = s{state}).\n" for node, state in evidence.items())
    model.write_text(f"{as_plog(network)}{observations}? {question.node} = s{question.value}.\n")
    return sampling(model, question.posterior, samples, effective)


def prepare_program(program: Program, samples: int, folder: Path) -> Contest:
    assert program.answer is not None
    model = folder / "model.pl"
    model.write_text(program.text())
    return sampling(model, program.answer, samples)


def prepare_reachability(nodes: int, samples: int, folder: Path) -> Contest:
    return prepare_program(reliability(nodes, Random(1)), samples, folder)


def prepare_people(people: int, samples: int, folder: Path) -> Contest:
    program = workshop(people, Random(1), topics=10, starts=0.002)
    return prepare_program(program, samples, folder)


def prepare_sweep(side: int, folder: Path) -> Contest:
    model = folder / "model.plog"
    links = "".join(f"link({x}, {y}).\n" for x, y in grid.links(side))
    model.write_text(grid.NETWORK_PLOG.format(last=side * side, links=links))
    expected = [grid.network_probability(side)]
    return Contest(partial(query, model, exact=False), [], expected)


def prepare_narrative(fluents: int, steps: int, folder: Path) -> Contest:
    domain, model = pec.ring(fluents, steps), folder / "model.pec"
    model.write_text(as_pec(domain))
    expected = [goal_probability(domain)]
    return Contest(partial(query, model, exact=False), [], expected)


def pointer_pairs(statements: Statements) -> int:
    """Apply Andersen's rules until nothing is added."""
    points: dict[int, set[int]] = defaultdict(set)
    for pointer, target in statements["address"]:
        points[pointer].add(target)
    before = 0
    while before < (pairs := sum(map(len, points.values()))):
        before = pairs
        loads = [(y, z) for y, x in statements["load"] for z in points[x]]
        stores = [(z, x) for y, x in statements["store"] for z in points[y]]
        for receiver, giver in statements["copy"] + loads + stores:
            points[receiver] |= points[giver]
    return pairs


def count_pairs(model: Path, worldsum: Worldsum) -> Result:
    with ask(worldsum, ["worlds", model], model.parent) as (result, report):
        (world,) = report["worlds"]
        return replace(result, answer=[int(atom.strip("pairs( )")) for atom in world["atoms"]])


def prepare_points_to(variables: int, folder: Path) -> Contest:
    any_variable = partial(below, variables, Random(1))
    statements = {
        kind: [(any_variable(), any_variable()) for _ in range(int(share * variables))]
        for kind, share in STATEMENTS.items()
    }
    facts = "".join(f"{kind}({a},{b}).\n" for kind, pairs in statements.items() for a, b in pairs)
    model = folder / "model.lp"
    model.write_text(POINTS_TO + facts)
    expected = [pointer_pairs(statements)]
    return Contest(partial(count_pairs, model), [], expected, 0)


def answer_rows(model: Path, cases: Path, rows: int, worldsum: Worldsum) -> Result:
    """The answer is a few evenly spaced rows of the query's column."""
    output = model.with_name("answers.csv")
    result = run_worldsum(worldsum, ["query", model, "--csv", cases], output)
    return replace(result, answer=last_column(output, rows)[:: rows // CHECKED_ROWS])


def prepare_rows(name: str, rows: int, folder: Path) -> Contest:
    """All the leaves are observed. pyAgrum, if it is there, says what is right; it is not timed."""
    network, question = networks.load(name), bayes.QUESTIONS[name]
    columns, leaves = networks.sample(network, rows, Random(name)), networks.leaves(network)
    model, bif = folder / f"{name}.plog", folder / f"{name}.bif"
    cases, checked = folder / "cases.csv", folder / "checked-cases.csv"
    asked = f"{question.node}=s{question.value}"
    model.write_text(f"{as_plog(network)}? {asked}.\n")
    bif.write_text(as_bif(network))
    cases.write_text(as_csv({leaf: columns[leaf] for leaf in leaves}))
    checked.write_text(as_csv({leaf: columns[leaf][:: rows // CHECKED_ROWS] for leaf in leaves}))
    judge = pyagrum_peers.pyagrum(bif, checked, asked, "stream")[0]
    expected = judge.run(CHECKING_SECONDS).answer if find_spec("pyagrum") else None
    solve = partial(answer_rows, model, cases, rows)
    return Contest(solve, [], expected, pyagrum_peers.TOLERANCE)


PREPARATIONS = {
    "sample-network": partial(prepare_network, "andes", 1_000_000, 0.3),
    "sample-loop": partial(prepare_reachability, 300, 60_000),
    "sample-people": partial(prepare_people, 1_000, 10_000),
    "sweep": partial(prepare_sweep, 8),
    "narrative": partial(prepare_narrative, 22, 60),
    "points-to": partial(prepare_points_to, 3_000),
    "rows": partial(prepare_rows, "andes", 20_000),
}
TINY_PREPARATIONS = {
    "sample-network": partial(prepare_network, "alarm", 20_000, 0.05),
    "sample-loop": partial(prepare_reachability, 12, 5_000),
    "sample-people": partial(prepare_people, 100, 5_000),
    "sweep": partial(prepare_sweep, 4),
    "narrative": partial(prepare_narrative, 8, 20),
    "points-to": partial(prepare_points_to, 100),
    "rows": partial(prepare_rows, "alarm", 100),
}


def workloads(preparations: Mapping[str, Callable[[Path], Contest]]) -> list[Workload]:
    return [Workload(f"kernels-{n}", "kernels", p, by_engine=True) for n, p in preparations.items()]


WORKLOADS, TINY = workloads(PREPARATIONS), workloads(TINY_PREPARATIONS)
