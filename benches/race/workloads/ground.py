"""Grounding answer set programs, against gringo. The rules are in models/."""

import hashlib
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from random import Random

from harness.contest import BENCH, Contest, Failure, Peer, Result, Workload, Worldsum
from harness.launch import run_peer, run_worldsum, time_process
from workloads.graphs import below, connected_graph

SOLVING_SECONDS = 60


def graph(degree: int, size: int, random: Random) -> list[str]:
    edges = [f"edge({x},{y})." for x, y in connected_graph(size, degree, random)]
    return [f"node(0..{size - 1}).", *edges]


def family_tree(size: int, random: Random) -> list[str]:
    return [f"parent({child},{below(child, random)})." for child in range(1, size)]


def constant(size: int, _: Random) -> list[str]:
    return [f"#const n = {size}."]


def shares(size: int, random: Random) -> list[str]:
    """Each company is held by up to three of those just before it, often with no majority."""
    facts = [f"company(0..{size - 1})."]
    for company in range(1, size):
        stakes = (55, 25, 15) if random.random() < 0.6 else (40, 30, 25)
        holders = sorted(range(max(0, company - 6), company), key=lambda _: random.random())
        facts += [f"owns({h},{company},{s})." for h, s in zip(holders, stakes, strict=False)]
    return facts


@dataclass(frozen=True)
class Family:
    """`facts` makes an instance. `atoms` is how many a stratified program shows at `large`."""

    facts: Callable[[int, Random], list[str]]
    small: int
    large: int
    atoms: int | None = None


FAMILIES = {
    "closure": Family(partial(graph, 2), 8, 1_000, atoms=1_000_000),
    "generation": Family(family_tree, 12, 3_000, atoms=975_477),
    "queens": Family(constant, 6, 100),
    "colouring": Family(partial(graph, 3), 7, 20_000),
    "hamilton": Family(partial(graph, 4), 7, 30_000),
    "hanoi": Family(constant, 3, 12),
    "companies": Family(shares, 12, 1_000),
}


def stable_models(program: Path) -> list[list[str]]:
    output = program.with_name("models.json")
    command: list[str | Path] = [sys.executable, "-m", "clingo", program, "0", "--outf=2"]
    time_process(command, output, SOLVING_SECONDS)
    try:
        report = json.loads(output.read_bytes())
    except ValueError:
        raise Failure(f"clingo could not solve {program.name}") from None
    if report["Result"] == "UNKNOWN":
        raise Failure(f"clingo refused {program.name}")
    return sorted(sorted(model["Value"]) for model in report["Call"][-1].get("Witnesses", []))


def shown_atoms(aspif: Path) -> set[bytes]:
    """The names in the output statements, after checking that the program is complete."""
    lines = aspif.read_bytes().splitlines()
    if not (lines and lines[0].startswith(b"asp ") and lines[-1].strip() == b"0"):
        raise Failure(f"{aspif.name} is not a complete aspif program")
    return {line.split()[2] for line in lines if line.startswith(b"4 ")}


def check_small(small: Path, worldsum: Worldsum) -> None:
    output = small.with_suffix(".aspif")
    run_worldsum(worldsum, ["ground", small, "--aspif"], output)
    if stable_models(output) != stable_models(small):
        raise Failure(f"the grounding of {small.name} has other stable models than clingo finds")


def prepare(name: str, family: Family, folder: Path) -> Contest:
    rules = (BENCH / "models" / f"{name}.lp").read_text()
    small, large, output = folder / "small.lp", folder / "large.lp", folder / "large.aspif"
    for path, size in ((small, family.small), (large, family.large)):
        path.write_text("\n".join([rules, *family.facts(size, Random(name)), ""]))
    # Checking takes longer than grounding, so an output that has passed is not checked again.
    passed: set[bytes] = set()

    def solve(worldsum: Worldsum) -> Result:
        result = run_worldsum(worldsum, ["ground", large, "--aspif"], output)
        if (digest := hashlib.sha256(output.read_bytes()).digest()) not in passed:
            check_small(small, worldsum)
            if family.atoms not in (None, shown := len(shown_atoms(output))):
                raise Failure(f"{output.name} shows {shown} atoms, not {family.atoms}")
            passed.add(digest)
        return result

    run = partial(run_peer, "gringo", [large], output=folder / "gringo.aspif")
    return Contest(solve, [Peer("gringo", "aspif", run)], expected=[])


def workload(name: str, family: Family) -> Workload:
    return Workload(f"ground-{name}", "ground", partial(prepare, name, family), by_engine=True)


WORKLOADS = [workload(name, family) for name, family in FAMILIES.items()]
TINY = [workload(name, replace(f, large=f.small, atoms=None)) for name, f in FAMILIES.items()]
