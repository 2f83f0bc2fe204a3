"""Compares worldsum with ProbLog 2.3 on random programs, and fails if one differs.

Usage: agreement.py BINARY [COUNT] [FIRST_SEED]
"""

import sys
from collections import Counter

from contradictions import contradiction
from peers import differences, of_problog, of_worldsum
from programs import program


def main(binary: str, count: str = "2000", first: str = "0") -> int:
    tally: Counter[str] = Counter()
    for seed in range(int(first), int(first) + int(count)):
        text = program(seed)
        theirs = of_problog(text, seconds=2)
        if isinstance(theirs, str):
            tally[f"ProbLog gives {theirs}"] += 1
            continue
        ours = of_worldsum(text, binary)
        faults = [ours] if isinstance(ours, str) else differences(theirs, ours)
        if faults and not isinstance(ours, str) and (reason := contradiction(text, ours)):
            tally[reason] += 1
            continue
        tally["differ" if faults else "agree"] += 1
        if faults:
            print(f"% seed {seed}", text, *faults, "", sep="\n", flush=True)
    print(*(f"{number:6} {outcome}" for outcome, number in tally.most_common()), sep="\n")
    return int(tally["differ"] > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
