"""Check that worldsum's cost grows with the job, and does not jump at a harmless change.

    python3 benches/race/growth.py --bin target/release/worldsum
    python3 benches/race/growth.py --bin target/release/worldsum pec hmm-idle-rule
    python3 benches/race/growth.py --bin target/release/worldsum --write inputs bif-tree

A check compares two runs, and is of one of two kinds.

  tenfold  One shape at sizes n and 10n, where input, job and output are all linear in n. Time and
           memory at 10n may be at most 20 times those at n.
  twins    A model, and the same after a change that should hardly matter. The twin may take at
           most 3 times as long, unless the check allows more. Memory is shown, but not judged.

A time under 20 ms counts as 20 ms, and memory under 20 MiB as 20 MiB. A check also fails if a run
ends with an unexpected status or gives a wrong answer. Answers are held against a closed form, a
short calculation, or the twin's.

Every run has `--threads 1`, 20 s of CPU time and 4 GiB of address space, of which worldsum allows
itself three eighths. Time is CPU time, user and system, and memory is the peak resident size. The
best of three runs counts, or of two if they take over a second. A failed run is not repeated.

Each check prints a line: both times, both memories, the ratio, what is allowed, and ok or FAIL with
the reason. The ratio of a tenfold check is the worse of time and memory. `>` marks a second run
that was stopped early. The status is 1 if any check failed.

A NAME is a check, a kind, or the first word of some checks' names. `--write DIR` keeps the inputs
and outputs in DIR/CHECK/first and DIR/CHECK/second, each with a file `command` that repeats the
run from that folder. `--tiny` runs each check at a hundredth of its size, and judges only the
answers. The shapes are in shapes/. Needs Python 3.11 and no packages.
"""

import sys

from shapes import runner
from shapes.catalogue import CHECKS

if __name__ == "__main__":
    sys.exit(runner.main(CHECKS, __doc__))
