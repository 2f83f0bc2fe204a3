"""A compiled query engine answering many rows of evidence on all the leaves of a network."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from random import Random

from harness.contest import Contest, Result, Workload, Worldsum
from harness.launch import run_worldsum, time_process
from harness.questions import last_column
from workloads import networks
from workloads.network_formats import as_bif, as_csv, as_plog
from workloads.pyagrum_peers import pyagrum

ROWS, PEER_ROWS = 100_000, 1_000
TARGETS = {"alarm": "intubation", "hepar2": "chhepatitis", "win95pts": "prtmem"}


def solve(
    model: Path, asked: str, inputs: list[str], cases: Path, rows: int, worldsum: Worldsum
) -> Result:
    engine, output = model.with_name("engine"), model.with_name("answers.csv")
    engine.unlink(missing_ok=True)
    flags = [word for name in inputs for word in ("--input", name)]
    command: list[str | Path] = ["compile", model, "-q", asked, *flags, "-o", engine]
    compiled = run_worldsum(worldsum, command, model.with_name("compile.txt"))
    result = time_process([engine, "--csv", cases], output, worldsum.limit)
    notes = {
        "rows_per_second": rows / result.seconds,
        "compile_seconds": compiled.seconds,
        "engine_mib": engine.stat().st_size / 2**20,
    }
    return replace(result, answer=last_column(output, rows)[:PEER_ROWS], notes=notes)


def prepare(name: str, rows: int, folder: Path) -> Contest:
    network = networks.load(name)
    inputs, target = networks.leaves(network), TARGETS[name]
    columns = networks.sample(network, rows, Random(name))

    model, bif = folder / f"{name}.plog", folder / f"{name}.bif"
    cases, first_cases = folder / "cases.csv", folder / "first-cases.csv"
    model.write_text(as_plog(network))
    bif.write_text(as_bif(network))
    cases.write_text(as_csv({leaf: columns[leaf] for leaf in inputs}))
    first_cases.write_text(as_csv({leaf: columns[leaf][:PEER_ROWS] for leaf in inputs}))

    peers = pyagrum(bif, first_cases, f"{target}=s0", "stream")
    peers = [replace(peer, scale=max(1, rows / PEER_ROWS)) for peer in peers]
    return Contest(partial(solve, model, f"{target} = s0", inputs, cases, rows), peers)


WORKLOADS = [Workload(f"engine-{name}", "engine", partial(prepare, name, ROWS)) for name in TARGETS]
TINY = [Workload("engine-alarm-50", "engine", partial(prepare, "alarm", 50))]
