"""The likeliest world of a Bayesian network, given half of its leaves, against toulbar2.

Each side names a world, and its answer is that world's probability, worked out here. worldsum also
has to give the probability conditional on the evidence, which toulbar2 does not.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from random import Random

from harness.contest import Contest, Failure, Peer, Result, Workload, Worldsum
from harness.launch import run_peer
from harness.questions import ask
from workloads import networks
from workloads.network_formats import as_bif
from workloads.programs import shuffled

# toulbar2 rounds each logarithm to seven places, so it may miss a slightly better world.
BEST_TOLERANCE = 1e-4
STATED_TOLERANCE = 1e-9

# Nodes and their values.
World = dict[str, int]


@dataclass(frozen=True)
class Known:
    """The probability of toulbar2's world, and that of the evidence by variable elimination."""

    best: float
    evidence: float


KNOWN = {
    "link": Known(1.037657e-79, 3.055999451576e-12),
    "munin": Known(1.004556e-58, 9.908223617342e-34),
    "barley": Known(2.715177e-16, 2.116610895541e-02),
    "pigs": Known(1.744060e-105, 1.301094171683e-32),
    "pathfinder": Known(6.604411e-07, 1.717883404826e-04),
}


def observe(network: networks.Network, share: float, random: Random) -> World:
    """A share of the leaves, with their values in one sampled case."""
    case, leaves = networks.sample(network, 1, random), networks.leaves(network)
    observed = shuffled(leaves, random)[: math.ceil(share * len(leaves))]
    return {name: case[name][0] for name in observed}


def as_uai(network: networks.Network, evidence: World) -> tuple[str, str]:
    """The model's file and the evidence's."""
    number = {name: place for place, name in enumerate(network)}
    sizes = [node.size for node in network.values()]
    rows: list[list[object]] = [["BAYES"], [len(sizes)], [*sizes], [len(sizes)]]
    for name, node in network.items():
        rows.append([len(node.parents) + 1, *(number[each] for each in (*node.parents, name))])
    for node in network.values():
        keys = product(*(range(network[parent].size) for parent in node.parents))
        table = [f"{p:f}" for key in keys for p in node.rows[key]]
        rows.append([len(table), *table])
    observed = " ".join(f"{number[name]} {value}" for name, value in evidence.items())
    return "".join(" ".join(map(str, row)) + "\n" for row in rows), f"{len(evidence)} {observed}\n"


def probability(network: networks.Network, evidence: World, world: World) -> float:
    if world.keys() != network.keys() or not evidence.items() <= world.items():
        raise Failure("the world leaves out a node or contradicts the evidence")
    return math.prod(
        float(node.rows[tuple(world[parent] for parent in node.parents)][world[name]])
        for name, node in network.items()
    )


def by_enumeration(network: networks.Network, evidence: World) -> Known:
    ranges = ([evidence[n]] if n in evidence else range(node.size) for n, node in network.items())
    worlds = (dict(zip(network, values, strict=True)) for values in product(*ranges))
    probabilities = [probability(network, evidence, world) for world in worlds]
    return Known(max(probabilities), sum(probabilities))


def prepare(name: str, folder: Path) -> Contest:
    network, model, uai = networks.load(name), folder / f"{name}.bif", folder / "model.uai"
    evidence = observe(network, 0.5, Random(name))
    known = KNOWN.get(name) or by_enumeration(network, evidence)
    given = [f"--given={node}=s{value}" for node, value in evidence.items()]
    model.write_text(as_bif(network))
    for path, text in zip((uai, folder / "model.uai.evid"), as_uai(network, evidence), strict=True):
        path.write_text(text)
    # Only for running by hand, as in `worldsum explain link.bif -n 1 --float $(cat given.txt)`.
    (folder / "given.txt").write_text("".join(f"{flag}\n" for flag in given))

    def solve(worldsum: Worldsum) -> Result:
        command: list[str | Path] = ["explain", model, *given, "-n", "1", "--float"]
        with ask(worldsum, command, folder) as (result, report):
            (best,) = report["worlds"]
            pairs = (atom.replace(" ", "").split("=s") for atom in best["atoms"])
            joint = probability(network, evidence, {node: int(value) for node, value in pairs})
            stated = float(best["decimal"])
        if not math.isclose(stated, joint / known.evidence, rel_tol=STATED_TOLERANCE):
            raise Failure(f"the world is said to have {stated}, not {joint / known.evidence}")
        return replace(result, answer=[joint])

    def toulbar2(limit: float) -> Result:
        result = run_peer("toulbar2", [uai], limit)
        world = dict(zip(network, map(int, result.answer), strict=True))
        return replace(result, answer=[probability(network, evidence, world)])

    return Contest(solve, [Peer("toulbar2", "default", toulbar2)], [known.best], BEST_TOLERANCE)


WORKLOADS = [Workload(f"likeliest-{name}", "likeliest", partial(prepare, name)) for name in KNOWN]
TINY = [Workload("likeliest-asia", "likeliest", partial(prepare, "asia"))]
