"""`FILE`: pyAgrum's probability of each value of each node of a Bayesian network."""

import sys

import pyagrum

from peers.clock import timed


def solve(model: str) -> dict[str, float]:
    network = pyagrum.loadBN(model)
    engine = pyagrum.LazyPropagation(network)
    engine.makeInference()
    return {
        f"{node} = {value}": probability
        for node in network.names()
        for value, probability in zip(
            network.variable(node).labels(), engine.posterior(node).tolist(), strict=True
        )
    }


if __name__ == "__main__":
    timed(lambda: solve(*sys.argv[1:]))
