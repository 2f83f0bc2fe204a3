"""Reachability from one corner of a square grid to the other, when parts of it fail.

In `grid` a message moves right or down and the nodes fail. In `network` it moves both ways and the
links fail, so the rules are cyclic.
"""

from collections import Counter
from fractions import Fraction
from functools import partial
from pathlib import Path

from harness.contest import Contest, Workload
from harness.questions import query
from workloads.logic_peers import problog

# A part fails once in ten times; the expected values are counted in these whole weights.
FAILS, WORKS = 1, 9

GRID_PLOG = """\
#line = 1..{n}.
faulty : #line, #line -> #boolean.
reach : #line, #line -> #boolean.

random(faulty(X, Y)).
pr(faulty(X, Y)) = 0.1.

reach(1, 1).
reach(X + 1, Y) :- reach(X, Y), -faulty(X, Y).
reach(X, Y + 1) :- reach(X, Y), -faulty(X, Y).

? reach({n}, {n}).
"""

GRID_PROBLOG = """\
0.1::faulty(X,Y) :- between(1,{n},X), between(1,{n},Y).

reach(1,1).
reach(X,Y) :- X > 1, W is X - 1, reach(W,Y), \\+ faulty(W,Y).
reach(X,Y) :- Y > 1, W is Y - 1, reach(X,W), \\+ faulty(X,W).

query(reach({n},{n})).
"""

NETWORK_PLOG = """\
#node = 1..{last}.
link : #node, #node -> #boolean.
up : #node, #node -> #boolean.
reach : #node -> #boolean.

{links}
random(up(X, Y)) :- link(X, Y).
pr(up(X, Y)) = 0.9.

reach(1).
reach(Y) :- reach(X), up(X, Y).
reach(Y) :- reach(X), up(Y, X).

? reach({last}).
"""

NETWORK_PROBLOG = """\
{links}
0.9::up(X,Y) :- link(X,Y).

reach(1).
reach(Y) :- up(X,Y), reach(X).
reach(Y) :- up(Y,X), reach(X).

query(reach({last})).
"""


def grid_probability(n: int) -> Fraction:
    """Sweep the nodes by rows. Bit c of a state: the latest node of column c sends on."""
    states = Counter({1: 1})
    for node in range(n * n - 1):
        bit = 1 << node % n
        following: Counter[int] = Counter()
        for state, weight in states.items():
            if state & (bit | bit >> 1):
                following[state | bit] += weight * WORKS
                following[state & ~bit] += weight * FAILS
            else:
                following[state] += weight * (WORKS + FAILS)
        states = following
    arrives = sum(weight for state, weight in states.items() if state >> (n - 2))
    return Fraction(arrives, states.total())


def links(n: int) -> list[tuple[int, int]]:
    """The links between neighbours, the nodes being numbered by rows from 1."""
    across = [(node, node + 1) for node in range(1, n * n + 1) if node % n]
    down = [(node, node + n) for node in range(1, n * n - n + 1)]
    return sorted(across + down)


def network_probability(n: int) -> Fraction:
    """Sweep the links. A state is the set of connected groups among the nodes that still matter."""
    order = links(n)
    states: Counter[frozenset[frozenset[int]]] = Counter({frozenset(): 1})
    for done, link in enumerate(order, start=1):
        needed = {1, n * n}.union(*order[done:])
        following: Counter[frozenset[frozenset[int]]] = Counter()
        for groups, weight in states.items():
            touched = {group for group in groups if group.intersection(link)}
            joined = groups - touched | {frozenset(link).union(*touched)}
            for after, share in ((joined, WORKS), (groups, FAILS)):
                kept = (group & needed for group in after)
                following[frozenset(group for group in kept if len(group) > 1)] += weight * share
        states = following
    return Fraction(sum(weight for groups, weight in states.items() if groups), states.total())


def contest(folder: Path, plog: str, prolog: str, expected: Fraction, mode: str) -> Contest:
    model, translation = folder / "model.plog", folder / "model.pl"
    model.write_text(plog)
    translation.write_text(prolog)
    return Contest(partial(query, model), [problog(translation, mode)], [expected], tolerance=0)


def prepare_grid(n: int, folder: Path) -> Contest:
    plog, prolog = GRID_PLOG.format(n=n), GRID_PROBLOG.format(n=n)
    return contest(folder, plog, prolog, grid_probability(n), "sdd")


def prepare_network(n: int, folder: Path) -> Contest:
    fields = {"last": n * n, "links": "".join(f"link({x}, {y}).\n" for x, y in links(n))}
    plog, prolog = NETWORK_PLOG.format(**fields), NETWORK_PROBLOG.format(**fields)
    return contest(folder, plog, prolog, network_probability(n), "fsdd")


WORKLOADS = [
    *(Workload(f"grid-{n}", "grid", partial(prepare_grid, n), "grid") for n in (6, 8, 10, 14)),
    *(Workload(f"network-{n}", "grid", partial(prepare_network, n), "network") for n in (4, 5)),
]
TINY = [
    Workload("grid-3", "grid", partial(prepare_grid, 3)),
    Workload("network-3", "grid", partial(prepare_network, 3)),
]
