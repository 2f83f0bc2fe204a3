sort Block = {a, B}.
stack(X, Y) causes on(X, Y) for X in Block.
stack(X, a) causes on(X, a) for x in Block.
Initialy on(a, a).
