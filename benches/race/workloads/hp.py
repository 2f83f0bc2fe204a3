"""Intervals spreading over a random graph in a hybrid probabilistic program.

Each of the three recursive rules is a best-path problem, so Dijkstra's algorithm gives the answer.
All bounds are thousandths, and stay so.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random

from harness.contest import Contest, Workload
from harness.questions import query
from workloads.graphs import below, connected_graph

RULES = """\
trust(n0) : [1, 1].
flow(n0) : [1, 1].
risk(n0) : [0, 0].

trust(Y) : [V, 1] :- link(X, Y) : [0.5, 1], (trust(X) &igc link(X, Y)) : [V, 1].
flow(Y) : [V, 1] :- link(X, Y) : [0.5, 1], (flow(X) &pcc link(X, Y)) : [V, 1].
risk(Y) : [0, V] :- link(X, Y) : [0.5, 1], (risk(X) |pcd fault(Y)) : [0, V].
"""

ONE = 1000
DEGREE = 4
NODES_ASKED = 5

# The lower bound of each link, by its ends.
Links = dict[tuple[int, int], int]


def best_paths(links: Links, extend: Callable[[int, int, int], int]) -> dict[int, int]:
    """The least cost from node 0; `extend` takes the cost so far and the ends of a link."""
    following = defaultdict(list)
    for source, target in links:
        following[source].append(target)
    costs: dict[int, int] = {}
    queue = [(0, 0)]
    while queue:
        cost, node = heapq.heappop(queue)
        if node not in costs:
            costs[node] = cost
            for target in following[node]:
                heapq.heappush(queue, (extend(cost, node, target), target))
    return costs


def prepare(nodes: int, folder: Path) -> Contest:
    random = Random(nodes)
    links = {link: 900 + below(100, random) for link in connected_graph(nodes, DEGREE, random)}
    faults = [1 + below(500, random) for _ in range(nodes)]
    lines = [RULES]
    lines += [f"link(n{x}, n{y}) : [{low / ONE}, 1]." for (x, y), low in links.items()]
    lines += [f"fault(n{node}) : [0, {high / ONE}]." for node, high in enumerate(faults)]

    distrust = best_paths(links, lambda cost, x, y: min(ONE, cost + ONE - links[x, y]))
    blockage = best_paths(links, lambda cost, x, y: max(cost, ONE - links[x, y]))
    risk = best_paths(links, lambda cost, _, y: max(cost, faults[y]))
    bounds = []
    for node in (nodes * part // NODES_ASKED - 1 for part in range(1, NODES_ASKED + 1)):
        lines.append(f"? trust(n{node}).\n? flow(n{node}).\n? risk(n{node}).")
        bounds += [ONE - distrust[node], ONE, ONE - blockage[node], ONE, 0, risk[node]]

    model = folder / "model.hp"
    model.write_text("\n".join(lines) + "\n")
    expected = [Fraction(bound, ONE) for bound in bounds]
    return Contest(partial(query, model), [], expected, tolerance=0)


# A node makes 17 ground rules: its fault, and for each of its links one fact and three instances.
WORKLOADS = [
    Workload(f"hp-{name}", "hp", partial(prepare, nodes), by_engine=True)
    for name, nodes in {"10k": 600, "100k": 6_000, "1m": 60_000}.items()
]
TINY = [Workload("hp-500", "hp", partial(prepare, 30), by_engine=True)]
