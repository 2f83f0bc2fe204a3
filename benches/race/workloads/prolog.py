"""ProbLog programs that use lists and `findall`, so that their work is mostly grounding."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise, product
from pathlib import Path

from harness.contest import Contest, Workload
from harness.questions import query_by_name
from workloads.logic_peers import problog
from workloads.spreading import chance_reached, edge_table, node_table

EDGE_WORKS = 0.6

# A program, and the probability of each query unless ProbLog is left to find it.
Problem = tuple[str, dict[str, float] | None]

GRAMMAR = """\
0.6::np_rule(S, noun); 0.2::np_rule(S, compound); 0.2::np_rule(S, modified).
0.3::vp_rule(S, alone); 0.7::vp_rule(S, modified).
s(S0, S) :- np(S0, S1), vp(S1, S).
np(S0, S) :- noun(S0, S), np_rule(S0, noun).
np(S0, S) :- noun(S0, S1), np_rule(S0, compound), np(S1, S).
np(S0, S) :- noun(S0, S1), np_rule(S0, modified), pp(S1, S).
pp([with|S0], S) :- np(S0, S).
pp([with|S0], S) :- np(S0, S1), pp(S1, S).
vp([fish|S], S) :- vp_rule(S, alone).
vp([fish|S0], S) :- vp_rule(S0, modified), pp(S0, S).
noun([people|S], S). noun([fish|S], S).
"""

WALK = """\
:- use_module(library(lists)).
link(X, Y) :- edge(X, Y) ; edge(Y, X).
walk(X, X, _).
walk(X, Z, Seen) :- X \\== Z, link(X, Y), \\+ member(Y, Seen), walk(Y, Z, [Y|Seen]).
"""

TALLY = """\
tally(N) :- findall(V, votes(V), Vs), length(Vs, N).
query(tally(_)).
"""


def grammar(words: int) -> Problem:
    """An ambiguous probabilistic grammar on difference lists."""
    sentence = ",".join((["people", "fish"] + ["with", "people"] * words)[: words - 1] + ["fish"])
    return f"{GRAMMAR}query(s([{sentence}], [])).\n", None


def paths(rows: int, columns: int) -> Problem:
    """The simple paths through a grid, found with a list of the nodes that were visited."""
    nodes = range(rows * columns)
    lines = [nodes[row * columns :][:columns] for row in range(rows)]
    lines += [nodes[column::columns] for column in range(columns)]
    edges = [edge for line in lines for edge in pairwise(line)]
    facts = "".join(f"{EDGE_WORKS}::edge(n{a},n{b}).\n" for a, b in edges)
    asked = f"walk(n0, n{nodes[-1]}, [n0])"

    tables = [node_table(node, source=node == 0) for node in nodes]
    tables += [edge_table(edge, EDGE_WORKS, as_one=True) for edge in edges]
    return f"{WALK}{facts}query({asked}).\n", {asked: chance_reached(nodes[-1], edges, tables)}


def votes(voters: int) -> Problem:
    """The length of a list of uncertain solutions."""
    chances = {f"v{a}_{b}": (3 + b) / 10 for a, b in product(range(voters // 4), range(4))}
    facts = "".join(f"{chance}::votes({voter}).\n" for voter, chance in chances.items())
    tallies = [1.0]
    for chance in chances.values():
        tallies = [
            fewer * chance + same * (1 - chance) for fewer, same in pairwise([0, *tallies, 0])
        ]
    return facts + TALLY, {f"tally({count})": p for count, p in enumerate(tallies)}


def prepare(problem: Callable[[], Problem], folder: Path) -> Contest:
    (program, expected), model = problem(), folder / "model.pl"
    model.write_text(program)
    peers = [problog(model, mode, named=True) for mode in ("sdd", "ddnnf")]
    return Contest(partial(query_by_name, model, [], folder), peers, expected)


def workload(family: Callable[..., Problem], *size: int) -> Workload:
    name = f"prolog-{family.__name__}-{'x'.join(map(str, size))}"
    return Workload(name, "prolog", partial(prepare, partial(family, *size)), family.__name__)


WORKLOADS = [
    workload(grammar, 20),
    workload(paths, 3, 4),
    workload(paths, 4, 4),
    workload(votes, 12),
]
TINY = [workload(grammar, 6), workload(paths, 2, 3), workload(votes, 4)]
