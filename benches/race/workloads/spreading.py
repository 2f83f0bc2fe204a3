"""The exact chance that something spreads to a node, on a graph of small treewidth.

Each node is guessed to be reached or not, and the nodes are summed out in min-fill order. A guess
that a node is reached stands only if a chain of working arcs leads to it from a source.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import NamedTuple

Edge = tuple[int, int]


class Row(NamedTuple):
    """Sets of nodes as bits, and who would found whom among the nodes that are not yet founded."""

    reached: int = 0
    founded: int = 0
    arcs: frozenset[Edge] = frozenset()


@dataclass(frozen=True)
class Table:
    nodes: int
    weights: dict[Row, float]


def node_table(node: int, source: float, if_missed: float = 1, if_reached: float = 1) -> Table:
    """`source` is the chance that it starts here; the others are likelihoods of the evidence."""
    bit = 1 << node
    weights = {
        Row(): (1 - source) * if_missed,
        Row(bit): (1 - source) * if_reached,
        Row(bit, bit): source * if_reached,
    }
    return Table(bit, {row: weight for row, weight in weights.items() if weight})


def edge_table(edge: Edge, works: float, *, as_one: bool) -> Table:
    """The two directions of an edge work or fail `as_one`, or else independently."""
    (a, b), back, fails = edge, edge[::-1], 1 - works
    cases: dict[tuple[Edge, ...], float] = {(edge, back): works, (): fails}
    if not as_one:
        one_way = works * fails
        cases = {(edge, back): works**2, (edge,): one_way, (back,): one_way, (): fails**2}
    both = 1 << a | 1 << b
    inside = {Row(both, 0, frozenset(arcs)): weight for arcs, weight in cases.items()}
    return Table(both, {Row(): 1, Row(1 << a): fails, Row(1 << b): fails} | inside)


def closed(reached: int, founded: int, arcs: frozenset[Edge]) -> Row:
    """Follow the arcs, and forget those that touch a founded node."""
    onward: dict[int, int] = defaultdict(int)
    for source, target in arcs:
        onward[source] |= 1 << target
    for via, beyond in onward.items():
        for source, ahead in onward.items():
            if ahead >> via & 1:
                onward[source] = ahead | beyond
    for source, ahead in onward.items():
        if founded >> source & 1:
            founded |= ahead
    targets = {target for _, target in arcs if not founded >> target & 1}
    left = ((a, b) for a in onward for b in targets if a != b and onward[a] >> b & 1)
    return Row(reached, founded, frozenset(left))


def join(left: Table, right: Table) -> Table:
    shared = left.nodes & right.nodes
    partners = defaultdict(list)
    for row, weight in right.weights.items():
        partners[row.reached & shared].append((row, weight))
    weights: dict[Row, float] = defaultdict(float)
    for (reached, founded, arcs), weight in left.weights.items():
        for other, factor in partners[reached & shared]:
            row = closed(reached | other.reached, founded | other.founded, arcs | other.arcs)
            weights[row] += weight * factor
    return Table(left.nodes | right.nodes, weights)


def sum_out(node: int, table: Table) -> Table:
    bit = 1 << node
    weights: dict[Row, float] = defaultdict(float)
    for (reached, founded, arcs), weight in table.weights.items():
        if not reached & ~founded & bit or any(target == node for _, target in arcs):
            others = frozenset(arc for arc in arcs if node not in arc)
            weights[Row(reached & ~bit, founded & ~bit, others)] += weight
    return Table(table.nodes & ~bit, weights)


def elimination_order(edges: list[Edge], kept: int) -> list[int]:
    around: dict[int, set[int]] = defaultdict(set)
    for a, b in edges:
        around[a].add(b)
        around[b].add(a)

    def fill(node: int) -> tuple[int, int]:
        return sum(b not in around[a] for a, b in combinations(around[node], 2)), len(around[node])

    order = []
    while len(around) > 1:
        order.append(node := min(around.keys() - {kept}, key=fill))
        neighbours = around.pop(node)
        for other in neighbours:
            around[other] = (around[other] | neighbours) - {node, other}
    return order


def chance_reached(asked: int, edges: list[Edge], tables: list[Table]) -> float:
    """`tables` has one table for each node and one for each edge."""
    for node in elimination_order(edges, asked):
        bucket = sorted((t for t in tables if t.nodes >> node & 1), key=lambda t: len(t.weights))
        rest = sum_out(node, reduce(join, bucket))
        alike = [t for t in tables if t.nodes == rest.nodes]
        tables = [t for t in tables if not t.nodes >> node & 1 and t.nodes != rest.nodes]
        tables.append(reduce(join, alike, rest))
    weights = reduce(join, tables).weights
    yes, no = weights[Row(1 << asked, 1 << asked)], weights[Row()]
    return yes / (yes + no)
