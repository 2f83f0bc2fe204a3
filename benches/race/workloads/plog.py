"""The public P-log benchmarks, from a checkout of plog2.0.

worldsum reads each file as it is. The peers read neither its notation nor each other's, so they
get what `worldsum translate` makes of it, beforehand and off the clock. Every side is held to the
same known answer.
"""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from harness.contest import Contest, Workload, Worldsum
from harness.launch import run_worldsum
from harness.questions import query
from workloads.logic_peers import plingo, problog

TESTS = Path("plogapp", "tests")
KNOWN_PRECISION = 1e-5

# The translation to an answer set program keeps the variables, and is plingo's P-log but for these.
PLINGO_SPELLINGS = {
    r"^1 \{ (.*) : Value = (\d+)\.\.(\d+) \} 1": r"in_\2_\3(\2..\3).\n1 { \1 : in_\2_\3(Value) } 1",
    r"^1 (\{ .* \}) 1": r"&random \1",
    r'^probability\((.*), ("[^"]*")\)': r"&pr { \1 } = \2",
    r"^query\(1\) :- (.*)\.$": r"&query(\1).",
    # What is shown, and that a term has one value, would only cost plingo time.
    r"^#show .*|^:- .*, V < W\.$": "",
}


@dataclass(frozen=True)
class Benchmark:
    """`in_problog` replaces the translation where ProbLog is faster on a program of its own."""

    file: str
    answer: float
    family: str | None = None
    in_problog: str | None = None


# The translation has a clause for each day, and ProbLog would spend most of its time parsing them.
SEARCH = """\
0.8::right_place.
0.2::lucky(Day).
success(Day) :- right_place, lucky(Day).
evidence(success(1), false).
query(success(15)).
"""

BLOCKS, POKER = "weijuns_testsuite/Blocks", "weijuns_testsuite/Poker"
BENCHMARKS = {
    "squirrel": Benchmark("squirrel.plog", 0.152381, in_problog=SEARCH),
    "nasa-a4n": Benchmark("nasa/A4n.plog", 0.059235),
    "nasa-f": Benchmark("nasa/F.plog", 0.905719),
    "blocks-3": Benchmark(f"{BLOCKS}/blockmap20_3.plg", 0.454386, "blocks"),
    "blocks-5": Benchmark(f"{BLOCKS}/blockmap20_5.plg", 0.191692, "blocks"),
    "poker-30": Benchmark(f"{POKER}/poker_5_6.txt", 0.547345, "poker"),
    "poker-36": Benchmark(f"{POKER}/poker_5_4_36.txt", 0.372804, "poker"),
}


def for_plingo(program: str) -> str:
    for pattern, spelling in PLINGO_SPELLINGS.items():
        program = re.sub(pattern, spelling, program, flags=re.MULTILINE)
    return program


def prepare(benchmark: Benchmark, tests: Path, translator: Worldsum, folder: Path) -> Contest:
    source = tests / benchmark.file
    model, asp, prolog = folder / source.name, folder / "model.plp", folder / "model.pl"
    model.write_bytes(source.read_bytes())
    if benchmark.in_problog:
        prolog.write_text(benchmark.in_problog)
    else:
        run_worldsum(translator, ["translate", model, "--to", "problog"], prolog)
    run_worldsum(translator, ["translate", model, "--to", "asp"], asp)
    asp.write_text(for_plingo(asp.read_text()))
    peers = [plingo(asp), problog(prolog, "sdd")]
    return Contest(partial(query, model), peers, [benchmark.answer], KNOWN_PRECISION)


def workloads(checkout: Path, translator: Worldsum) -> list[Workload]:
    """`checkout` may also be the folder of the tests itself."""
    tests = checkout / TESTS if (checkout / TESTS).is_dir() else checkout
    return [
        Workload(
            f"plog-{name}",
            "plog",
            partial(prepare, each, tests, translator),
            each.family,
        )
        for name, each in BENCHMARKS.items()
    ]
