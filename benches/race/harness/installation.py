"""Installs the peers into a virtual environment, in the versions of requirements.txt."""

import subprocess
import sys
from collections.abc import Iterable
from importlib.metadata import distributions
from pathlib import Path

from harness.contest import BENCH

# clingo also judges our ground programs and stable models, and NumPy works out expected answers.
ALWAYS = ["clingo", "numpy"]
PACKAGES = {
    "aspmc": ["aspmc"],
    "clingo": ["clingo"],
    "Ganak": ["pyganak", "problog"],
    "gringo": ["clingo"],
    "plingo": ["plingo"],
    "ProbLog": ["problog", "pysdd"],
    "pyAgrum": ["pyagrum"],
    "Storm": ["stormpy"],
    "toulbar2": ["pytoulbar2"],
}


def pinned_versions() -> dict[str, str]:
    lines = (BENCH / "requirements.txt").read_text().split()
    return {name: version for name, _, version in (line.partition("==") for line in lines)}


def version_of(peer: str) -> str | None:
    return pinned_versions()[PACKAGES[peer][0]] if peer in PACKAGES else None


def is_running_in(venv: Path) -> bool:
    return Path(sys.prefix).resolve() == venv.resolve()


def run(*command: str | Path) -> None:
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode != 0:
        sys.exit("the peers could not be installed; --peers chooses fewer of them")


def install(venv: Path, peers: Iterable[str]) -> Path:
    """Make the environment if there is none, add what it lacks, and return its interpreter."""
    python = venv.absolute() / "bin" / "python"
    if not (python.exists() and (venv / "pyvenv.cfg").exists()):
        if venv.exists() and (venv.is_file() or any(venv.iterdir())):
            sys.exit(f"{venv} is neither empty nor a virtual environment")
        run(sys.executable, "-m", "venv", venv)
    folders = [str(folder) for folder in venv.glob("lib/*/site-packages")]
    present = {each.name.lower(): each.version for each in distributions(path=folders)}
    wanted = {*ALWAYS, *(package for peer in peers for package in PACKAGES[peer])}
    missing = [
        f"{name}=={version}"
        for name, version in pinned_versions().items()
        if name in wanted and present.get(name) != version
    ]
    if missing:
        print(f"installing {' '.join(missing)} into {venv}", file=sys.stderr, flush=True)
        quiet = ["--quiet", "--disable-pip-version-check"]
        run(python, "-m", "pip", "install", *quiet, *missing)
    return python
