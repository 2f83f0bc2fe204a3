"""Times worldsum beside ProbLog 2.3 on programs whose work is mostly grounding.

Usage: speed.py BINARY. Times are CPU seconds, and leave out the start of Python.
"""

import resource
import sys
from itertools import pairwise, product

from peers import differences, of_problog, of_worldsum


def grammar(words: int) -> str:
    """An ambiguous probabilistic grammar on difference lists."""
    sentence = ",".join((["people", "fish"] + ["with", "people"] * words)[: words - 1] + ["fish"])
    return f"""
        0.6::np_rule(S, noun); 0.2::np_rule(S, compound); 0.2::np_rule(S, modified).
        0.3::vp_rule(S, alone); 0.7::vp_rule(S, modified).
        s(S0, S) :- np(S0, S1), vp(S1, S).
        np(S0, S) :- noun(S0, S), np_rule(S0, noun).
        np(S0, S) :- noun(S0, S1), np_rule(S0, compound), np(S1, S).
        np(S0, S) :- noun(S0, S1), np_rule(S0, modified), pp(S1, S).
        pp([with|S0], S) :- np(S0, S).
        pp([with|S0], S) :- np(S0, S1), pp(S1, S).
        vp([fish|S], S) :- vp_rule(S, alone).
        vp([fish|S0], S) :- vp_rule(S0, modified), pp(S0, S).
        noun([people|S], S). noun([fish|S], S).
        query(s([{sentence}], [])).
    """


def paths(rows: int, columns: int) -> str:
    """The simple paths through a grid, found with a list of the nodes that were visited."""
    lines = [[f"n{row}_{column}" for column in range(columns)] for row in range(rows)]
    lines += [list(column) for column in zip(*lines, strict=True)]
    edges = " ".join(f"0.6::edge({a},{b})." for line in lines for a, b in pairwise(line))
    return f"""
        :- use_module(library(lists)). {edges}
        link(X, Y) :- edge(X, Y) ; edge(Y, X).
        walk(X, X, _).
        walk(X, Z, Seen) :- X \\== Z, link(X, Y), \\+ member(Y, Seen), walk(Y, Z, [Y|Seen]).
        query(walk(n0_0, n{rows - 1}_{columns - 1}, [n0_0])).
    """


def votes(voters: int) -> str:
    """The length of a list of uncertain solutions."""
    facts = " ".join(
        f"0.{3 + b}::votes(v{a}_{b})." for a, b in product(range(voters // 4), range(4))
    )
    return f"{facts} tally(N) :- findall(V, votes(V), Vs), length(Vs, N). query(tally(_))."


def seconds(who: int) -> float:
    usage = resource.getrusage(who)
    return usage.ru_utime + usage.ru_stime


def main(binary: str) -> None:
    programs = {
        "grammar-20": grammar(20),
        "paths-3x4": paths(3, 4),
        "paths-4x4": paths(4, 4),
        "findall-12": votes(12),
    }
    for name, program in programs.items():
        start = seconds(resource.RUSAGE_CHILDREN)
        ours = of_worldsum(program, binary)
        our_time = seconds(resource.RUSAGE_CHILDREN) - start
        start = seconds(resource.RUSAGE_SELF) + seconds(resource.RUSAGE_CHILDREN)
        theirs = of_problog(program, seconds=20)
        their_time = seconds(resource.RUSAGE_SELF) + seconds(resource.RUSAGE_CHILDREN) - start
        if isinstance(ours, str) or (not isinstance(theirs, str) and differences(theirs, ours)):
            sys.exit(f"{name}: ProbLog {theirs}, worldsum {ours}")
        note = f" ({theirs})" if isinstance(theirs, str) else ""
        print(
            f"{name:12} worldsum {our_time:.3f} s, ProbLog {their_time:.2f} s{note}: {their_time / our_time:.0f} times"
        )


if __name__ == "__main__":
    main(sys.argv[1])
