"""Acyclic ProbLog programs with many causes, long clauses or alike individuals.

Each has a structure that makes it easy, and that a table over all its atoms does not see.
"""

from itertools import combinations, pairwise
from math import comb, perm, prod
from random import Random

import numpy
from numpy.typing import NDArray

from workloads.graphs import below
from workloads.programs import Program, between, evidence, literal, shuffled

DISEASES, CAUSES, ABSENT_FINDINGS, LEAK = 200, 30, 20, 0.01
STRENGTHS = (0.025, 0.2, 0.5, 0.8)
STEPS, SYMBOLS = 100, 4
HOT, ATTRACTS = 0.1, 0.3

# For each finding, the strength of each disease that can cause it.
Causes = list[dict[int, float]]


def first_disease(priors: list[float], causes: Causes, present: int) -> float:
    """Add the diseases one by one to a table of which of the present findings have a cause yet."""

    def strike(
        table: NDArray[numpy.float64], strengths: dict[int, float]
    ) -> NDArray[numpy.float64]:
        table = table * prod(1 - p for finding, p in strengths.items() if finding >= present)
        for finding, strength in strengths.items():
            if finding < present:
                halves = table.reshape(-1, 2, 1 << finding)
                halves[:, 1] += strength * halves[:, 0]
                halves[:, 0] *= 1 - strength
        return table

    table = numpy.zeros(1 << present)
    table[0] = 1
    table = strike(table, dict.fromkeys(range(len(causes)), LEAK))
    for disease, prior in reversed(list(enumerate(priors))):
        effects = {finding: row[disease] for finding, row in enumerate(causes) if disease in row}
        ill = prior * strike(table, effects)
        table = ill + (1 - prior) * table
    return float(ill[-1] / table[-1])


def diagnosis(present: int, random: Random) -> Program:
    """Two layers of noisy-or, as in QMR-DT, with this many findings present and 20 absent."""
    priors = [between(0.001, 0.05, random) for _ in range(DISEASES)]
    clauses = [f"{prior}::disease({disease})." for disease, prior in enumerate(priors)]
    causes: Causes = []
    for finding in range(present + ABSENT_FINDINGS):
        diseases = shuffled(range(DISEASES), random)[:CAUSES] + [0] * (finding == 0)
        row = {disease: STRENGTHS[below(len(STRENGTHS), random)] for disease in diseases}
        causes.append(row)
        clauses.append(f"{LEAK}::finding({finding}).")
        clauses += [f"{p}::finding({finding}) :- disease({d})." for d, p in sorted(row.items())]
        clauses.append(evidence(f"finding({finding})", finding < present))
    return Program([*clauses, "query(disease(0))."], first_disease(priors, causes, present))


def distribution(size: int, random: Random) -> list[float]:
    """Positive numbers of five decimal places that add up to 1."""
    cuts = {0, 100_000}
    while len(cuts) <= size:
        cuts.add(below(100_000, random))
    return [(high - low) / 100_000 for low, high in pairwise(sorted(cuts))]


def hidden_markov(states: int, random: Random) -> Program:
    """A dense model over 100 observed steps, with its rules written once for all of them."""
    moves = [distribution(states, random) for _ in range(states)]
    emits = [distribution(SYMBOLS, random) for _ in range(states)]
    seen = [below(SYMBOLS, random) for _ in range(STEPS)]
    clauses = ["state(0,0).", *(f"next({step},{step + 1})." for step in range(STEPS))]
    for state in range(states):
        heads = "; ".join(f"{p:.5f}::state(U,{after})" for after, p in enumerate(moves[state]))
        clauses.append(f"{heads} :- next(T,U), state(T,{state}).")
        heads = "; ".join(f"{p:.5f}::emits(T,{symbol})" for symbol, p in enumerate(emits[state]))
        clauses.append(f"{heads} :- state(T,{state}).")
    clauses += [evidence(f"emits({step},{symbol})", True) for step, symbol in enumerate(seen, 1)]

    move, emit, future = numpy.array(moves), numpy.array(emits), numpy.ones(states)
    for symbol in reversed(seen[1:]):
        future = move @ (emit[:, symbol] * future)
    first = move[0] * emit[:, seen[0]] * future
    return Program([*clauses, "query(state(1,0))."], float(first[0] / first.sum()))


def negated_body(atoms: int, random: Random) -> Program:
    """Growing negated bodies (Meert et al. 2009): an atom depends on the next one that is true."""
    chances = {pair: between(0.2, 0.8, random) for pair in combinations(range(atoms), 2)}
    clauses = [f"0.5::a{atoms - 1}."]
    for (head, cause), chance in chances.items():
        body = ", ".join(literal(f"a{atom}", atom == cause) for atom in range(head + 1, cause + 1))
        clauses.append(f"{chance}::a{head} :- {body}.")

    lowest_true = {atoms - 1: 0.5}
    for head in reversed(range(atoms - 1)):
        fires = {cause: p * chances[head, cause] for cause, p in lowest_true.items()}
        lowest_true = {cause: p - fires[cause] for cause, p in lowest_true.items()}
        lowest_true[head] = sum(fires.values())
    return Program([*clauses, "query(a0)."], lowest_true[0])


def growing_head(atoms: int, random: Random) -> Program:
    """Growing heads (Meert et al. 2009): each atom causes a lower one, and so in the end `a0`."""
    priors = {atom: between(0.005, 0.035, random) for atom in range(1, atoms)}
    clauses = []
    for atom, prior in priors.items():
        heads = "; ".join(f"1/{atom}::a{lower}" for lower in range(atom))
        clauses += [f"{prior}::a{atom}.", f"{heads} :- a{atom}."]
    return Program([*clauses, "query(a0)."], 1 - prod(1 - prior for prior in priors.values()))


def workshop(people: int, _: Random, topics: int = 30, starts: float = 0.01) -> Program:
    """Workshop attributes (Milch et al. 2008): hot topics draw people, who may start a series."""
    clauses = [
        *(f"person({person})." for person in range(people)),
        *(f"topic({topic})." for topic in range(topics)),
        f"{HOT}::hot(T) :- topic(T).",
        f"{ATTRACTS}::attends(P) :- person(P), hot(T).",
        f"{starts}::series :- attends(P).",
        "query(series).",
    ]
    no_series = 0.0
    for hot in range(topics + 1):
        weight = comb(topics, hot) * HOT**hot * (1 - HOT) ** (topics - hot)
        no_series += weight * (1 - starts * (1 - (1 - ATTRACTS) ** hot)) ** people
    return Program(clauses, 1 - no_series)


def birthdays(people: int, _: Random, days: int = 12) -> Program:
    """Whether two people share a birthday."""
    heads = "; ".join(f"1/{days}::born(P,{day})" for day in range(days))
    clauses = [
        *(f"person({person})." for person in range(people)),
        f"{heads} :- person(P).",
        "shared :- born(P,D), born(Q,D), P < Q.",
        "query(shared).",
    ]
    return Program(clauses, 1 - perm(days, people) / days**people)
