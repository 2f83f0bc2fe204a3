"""One stable model, optimal if there are costs, against clingo.

clingo confirms that worldsum's atoms are a stable model and have the cost that worldsum states.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import permutations, product
from pathlib import Path
from random import Random

from harness.contest import Contest, Failure, Result, Workload, Worldsum
from harness.launch import run_peer
from harness.questions import ask
from workloads.graphs import below
from workloads.logic_peers import clingo

CONFIRMING_SECONDS = 60

COVER = """\
{ cover(N) } :- node(N).
:- edge(A,B), not cover(A), not cover(B).
#minimize { 1,N : cover(N) }.
#show cover/1.
"""

PURCHASES = """\
1 { buy(I,cheap); buy(I,dear) } 1 :- item(I).
#minimize { P,I : buy(I,Kind), price(I,Kind,P) }.
#show buy/2.
"""

ASSIGNMENT = """\
1 { assign(T,W) : worker(W) } 1 :- task(T).
:- worker(W), 2 { assign(T,W) : task(T) }.
#minimize { C,T : assign(T,W), cost(T,W,C) }.
#show assign/2.
"""

TOUR = """\
1 { go(X,Y) : arc(X,Y) } 1 :- node(X).
1 { go(X,Y) : arc(X,Y) } 1 :- node(Y).
seen(Y) :- go(0,Y).
seen(Y) :- seen(X), go(X,Y).
:- node(X), not seen(X).
#show go/2.
"""

SALESMAN = f"""\
arc(X,Y) :- cost(X,Y,_).
{TOUR}#minimize {{ C,X,Y : go(X,Y), cost(X,Y,C) }}.
"""


def sparse_graph(nodes: int, random: Random) -> list[str]:
    edges: set[tuple[int, int]] = set()
    while len(edges) < 2 * nodes:
        a, b = below(nodes, random), below(nodes, random)
        if a < b:
            edges.add((a, b))
    return [f"node(0..{nodes - 1}).", *(f"edge({a},{b})." for a, b in sorted(edges))]


def prices(items: int, random: Random) -> list[str]:
    facts = [f"item(0..{items - 1})."]
    for item in range(items):
        cheap = 1 + below(20, random)
        dear = cheap + 1 + below(20, random)
        facts += [f"price({item},cheap,{cheap}).", f"price({item},dear,{dear})."]
    return facts


def wages(tasks: int, random: Random) -> list[str]:
    pairs = product(range(tasks), repeat=2)
    costs = [f"cost({task},{worker},{1 + below(50, random)})." for task, worker in pairs]
    return [f"task(0..{tasks - 1}).", f"worker(0..{tasks - 1}).", *costs]


def knight_moves(side: int, _: Random) -> list[str]:
    jumps = [(x, y) for x, y in product((-2, -1, 1, 2), repeat=2) if abs(x) != abs(y)]
    arcs = [
        f"arc({row * side + column},{(row + down) * side + column + right})."
        for row, column in product(range(side), repeat=2)
        for down, right in jumps
        if 0 <= row + down < side and 0 <= column + right < side
    ]
    return [f"node(0..{side * side - 1}).", *arcs]


def distances(cities: int, random: Random) -> list[str]:
    costs = [f"cost({a},{b},{1 + below(50, random)})." for a, b in permutations(range(cities), 2)]
    return [f"node(0..{cities - 1}).", *costs]


@dataclass(frozen=True)
class Problem:
    """`shown` matches the atoms that the rules show, and `optimum` is the cost by clingo 5.8.3.

    It is empty where the rules have no costs, and None where clingo is left to find it.
    """

    rules: str
    shown: str
    facts: Callable[[int, Random], list[str]]
    size: int
    optimum: list[int] | None


PROBLEMS = {
    "cover-200": Problem(COVER, "cover(A)", sparse_graph, 200, [103]),
    "purchases-200": Problem(PURCHASES, "buy(A,B)", prices, 200, [2118]),
    "assignment-20": Problem(ASSIGNMENT, "assign(A,B)", wages, 20, [55]),
    "knight-50": Problem(TOUR, "go(A,B)", knight_moves, 50, []),
    "salesman-18": Problem(SALESMAN, "go(A,B)", distances, 18, [59]),
}


TINY_PROBLEMS = {
    "cover-12": Problem(COVER, "cover(A)", sparse_graph, 12, None),
    "purchases-5": Problem(PURCHASES, "buy(A,B)", prices, 5, None),
    "assignment-4": Problem(ASSIGNMENT, "assign(A,B)", wages, 4, None),
    "knight-6": Problem(TOUR, "go(A,B)", knight_moves, 6, []),
    "salesman-5": Problem(SALESMAN, "go(A,B)", distances, 5, None),
}


@cache
def confirm(model: Path, shown: str, atoms: tuple[str, ...], cost: tuple[int, ...]) -> None:
    claim = model.with_name("claim.lp")
    rules = [f":- {shown}, not claimed({shown}).", f":- claimed({shown}), not {shown}."]
    claim.write_text("\n".join([*rules, *(f"claimed({atom})." for atom in atoms), ""]))
    try:
        actual = run_peer("clasp", ["default", model, claim], CONFIRMING_SECONDS).answer
    except Failure as failure:
        raise Failure(f"clingo does not confirm the model: {failure}") from None
    if tuple(actual) != cost:
        raise Failure(f"the model costs {actual}, not {list(cost)}")


def solve(model: Path, shown: str, worldsum: Worldsum) -> Result:
    with ask(worldsum, ["worlds", model, "-n", "1"], model.parent) as (result, report):
        (world,) = report["worlds"]
        atoms, cost = tuple(world["atoms"]), tuple(world.get("cost", []))
    confirm(model, shown, atoms, cost)
    return replace(result, answer=cost)


def prepare(problem: Problem, folder: Path) -> Contest:
    model = folder / "model.lp"
    model.write_text("\n".join([problem.rules, *problem.facts(problem.size, Random(1)), ""]))
    modes = ["default"] if problem.optimum == [] else ["usc", "default"]
    peers = [clingo(model, mode) for mode in modes]
    return Contest(partial(solve, model, problem.shown), peers, problem.optimum, tolerance=0)


def workloads(problems: dict[str, Problem]) -> list[Workload]:
    return [Workload(f"search-{n}", "search", partial(prepare, p)) for n, p in problems.items()]


WORKLOADS, TINY = workloads(PROBLEMS), workloads(TINY_PROBLEMS)
