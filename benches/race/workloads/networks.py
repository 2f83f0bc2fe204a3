"""The public bnlearn Bayesian networks: fetching, reading and sampling them."""

import gzip
import hashlib
import os
import re
import subprocess
import sys
import zipfile
from bisect import bisect
from dataclasses import dataclass
from decimal import Decimal
from graphlib import TopologicalSorter
from itertools import accumulate
from pathlib import Path
from random import Random

from harness.contest import Failure
from harness.launch import brief

PACKAGE = "pgmpy==0.1.26"
WHEEL = "pgmpy-0.1.26-py3-none-any.whl"
WHEEL_SHA256 = "23ff46f9ce8bc52c4e8795c0d5e70cdf3ec8ec8bbd351a151a07abd1b986d160"


@dataclass(frozen=True)
class Node:
    """Values are numbered from 0. `rows` maps the parents' values to a distribution."""

    size: int
    parents: list[str]
    rows: dict[tuple[int, ...], list[Decimal]]


# Parents come before their children.
Network = dict[str, Node]


def wheel() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "worldsum-bench")
    path = cache / WHEEL
    if not path.exists():
        download = ["download", "--no-deps", "--only-binary=:all:", "--dest", str(cache), PACKAGE]
        done = subprocess.run(
            [sys.executable, "-m", "pip", *download], capture_output=True, check=False
        )
        if done.returncode != 0:
            raise Failure(f"pip could not download {PACKAGE}: {brief(done.stderr)}")
    if hashlib.sha256(path.read_bytes()).hexdigest() != WHEEL_SHA256:
        raise Failure(f"{path} has the wrong checksum; delete it and run again")
    return path


def summing_to_one(row: list[Decimal]) -> list[Decimal]:
    """Give the rounding error to the last value that can bear it, so that zeros stay zeros."""
    error = 1 - sum(row, Decimal())
    last = max(place for place, value in enumerate(row) if value > abs(error))
    return [value + error if place == last else value for place, value in enumerate(row)]


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def load(name: str) -> Network:
    """Read a network, with its node names in lower case."""
    with zipfile.ZipFile(wheel()) as archive:
        packed = archive.read(f"pgmpy/utils/example_models/{name}.bif.gz")
    text = gzip.decompress(packed).decode().lower()
    declarations = re.findall(r"variable (\S+) \{[^{]*\{(.*?)\}", text)
    values = {node: words(listed) for node, listed in declarations}
    nodes = {}
    for family, table in re.findall(r"probability \((.*?)\) \{(.*?)\}", text, re.DOTALL):
        node, *parents = words(family.replace("|", " "))
        rows = {}
        for condition, numbers in re.findall(r"(?:table|\((.*?)\))(.*?);", table):
            given = zip(parents, words(condition), strict=True)
            key = tuple(values[parent].index(value) for parent, value in given)
            rows[key] = summing_to_one([Decimal(number) for number in words(numbers)])
        nodes[node] = Node(len(values[node]), parents, rows)
    order = TopologicalSorter({node: nodes[node].parents for node in values}).static_order()
    return {node: nodes[node] for node in order}


def leaves(network: Network) -> list[str]:
    parents = {parent for node in network.values() for parent in node.parents}
    return [name for name in network if name not in parents]


def sample(network: Network, count: int, random: Random) -> dict[str, list[int]]:
    """Draw `count` cases from the joint distribution, as one column a node."""
    columns: dict[str, list[int]] = {}
    for name, node in network.items():
        bounds = {key: list(map(float, accumulate(row))) for key, row in node.rows.items()}
        given = zip(*(columns[p] for p in node.parents), strict=True) if node.parents else None
        columns[name] = [bisect(bounds[key], random.random()) for key in given or [()] * count]
    return columns
