% The proofs that `findall` counts in a cycle, and through `all`. Each answer is ProbLog's.
0.1::u(2). 0.2::u(2).
idle(2). idle(X) :- idle(X).
busy(2). busy(X) :- busy(X), X > 1.
some(1) :- all(X, u(X), L).
list(idle, L) :- findall(X, idle(X), L).
list(busy, L) :- findall(X, busy(X), L).
list(some, L) :- findall(X, some(X), L).
query(list(_, _)).
