% run: check
#external a.
#heuristic a. [1, sign]
#script (python)
def f(x): return x.y
#end.
p(@f(1)).
:- &sum { x } > 2.
#edge (1, 2).
#project a/0.
#program step(t).
#include <incmode>.
#include "missing.lp".
