"""Long narratives and wide states in the Probabilistic Event Calculus, against Storm."""

from fractions import Fraction
from functools import partial
from pathlib import Path

from harness.contest import Contest, Peer, Workload
from harness.launch import run_peer
from harness.questions import query
from workloads.domains import Cause, Domain, as_pec, as_prism, goal_probability

CERTAIN = Fraction(1)
BOOLEAN = ["false", "true"]


def decay(steps: int) -> Domain:
    """An atom that may decay at each instant; about 1/e of it is left at the end."""
    return Domain(
        fluents={"intact": BOOLEAN},
        initial={"intact": "true"},
        causes={"wait": [Cause({}, [({"intact": "false"}, Fraction(1, steps))])]},
        routine=[("wait", CERTAIN)],
        steps=steps,
        goal={"intact": "true"},
    )


def antibiotic(steps: int) -> Domain:
    """A patient who forgets some doses and is exposed again each week.

    Resistance comes and goes slowly, so that the answer still depends on the number of steps.
    """
    cured = {"infection": "none", "fever": "false"}
    dose = [
        Cause(
            {"infection": "treatable"},
            [(cured, Fraction(3, 5)), ({"infection": "resistant"}, Fraction(1, 200))],
        ),
        Cause(
            {"infection": "resistant"},
            [(cured, Fraction(1, 1000)), ({"fever": "false"}, Fraction(1, 10))],
        ),
    ]
    caught = {"infection": "treatable", "fever": "true"}
    exposure = [
        Cause({"infection": "none"}, [(caught, Fraction(2, 5))]),
        Cause({"infection": "resistant"}, [({"fever": "true"}, Fraction(1, 2))]),
    ]
    return Domain(
        fluents={"infection": ["none", "treatable", "resistant"], "fever": BOOLEAN},
        initial=caught,
        causes={"dose": dose, "exposure": exposure},
        routine=[("dose", Fraction(4, 5))] * 6 + [("exposure", CERTAIN)],
        steps=steps,
        goal=cured,
    )


def ring(size: int, steps: int) -> Domain:
    """Lamps in a ring, prodded in turn. A prod reads two other lamps and may set two."""
    lamps = [f"lamp{place}" for place in range(size)]

    def prod(place: int) -> list[Cause]:
        own, after, far, before = (lamps[(place + step) % size] for step in (0, 1, size // 3, -1))
        both, off = {own: "true", after: "true"}, {own: "false"}
        share = Fraction(place % 5 + 2, 10)
        return [
            Cause({before: "true", far: "true"}, [(off | {after: "false"}, share)]),
            Cause({before: "true", far: "false"}, [(both, share), (off, Fraction(1, 5))]),
            Cause({before: "false"}, [({own: "true"}, share), (off, Fraction(1, 10))]),
        ]

    causes = {f"prod{place}": prod(place) for place in range(size)}
    return Domain(
        fluents=dict.fromkeys(lamps, BOOLEAN),
        initial=dict.fromkeys(lamps, "false"),
        causes=causes,
        routine=[(action, CERTAIN) for action in causes],
        steps=steps,
        goal=dict.fromkeys(lamps[::4], "true"),
    )


def write(domain: Domain, modes: list[str], folder: Path) -> tuple[Path, list[Peer]]:
    """A mode is one of Storm's engines, with `, clocked` for that form of the model."""
    model, peers = folder / "model.pec", []
    model.write_text(as_pec(domain))
    for mode in modes:
        engine, _, form = mode.partition(", ")
        chain = folder / f"{form or 'cyclic'}.prism"
        text, formula = as_prism(domain, clocked=bool(form))
        chain.write_text(f"// {formula}\n{text}")
        run = partial(run_peer, "storm", [engine, chain, formula])
        peers.append(Peer("Storm", mode, run, tolerance=0 if engine == "exact" else 1e-6))
    return model, peers


def prepare_decay(steps: int, folder: Path, *, exact: bool = False) -> Contest:
    model, peers = write(decay(steps), ["exact" if exact else "sparse"], folder)
    left = (1 - (Fraction(1, steps) if exact else 1 / steps)) ** steps
    return Contest(partial(query, model, exact=exact), peers, [left], 0 if exact else 1e-9)


def prepare(domain: Domain, modes: list[str], folder: Path) -> Contest:
    model, peers = write(domain, modes, folder)
    return Contest(partial(query, model, exact=False), peers, [goal_probability(domain)])


SPARSE = ["sparse", "sparse, clocked"]
ALL = ["sparse", "sparse, clocked", "hybrid", "hybrid, clocked", "dd", "dd, clocked"]
WORKLOADS = [
    Workload("pec-decay-1k-exact", "pec", partial(prepare_decay, 1_000, exact=True)),
    Workload("pec-decay-10k", "pec", partial(prepare_decay, 10_000)),
    Workload("pec-decay-100k", "pec", partial(prepare_decay, 100_000)),
    Workload("pec-antibiotic", "pec", partial(prepare, antibiotic(1_000), SPARSE)),
    Workload("pec-fluents-12", "pec", partial(prepare, ring(12, 50), ALL), "ring"),
    Workload("pec-fluents-20", "pec", partial(prepare, ring(20, 50), ALL), "ring"),
]
TINY = [
    Workload("pec-decay-20-exact", "pec", partial(prepare_decay, 20, exact=True)),
    Workload("pec-antibiotic-20", "pec", partial(prepare, antibiotic(20), SPARSE)),
    Workload("pec-fluents-6", "pec", partial(prepare, ring(6, 12), ALL)),
]
