w(a, 0).
P::x :- w(a, Q), P is 1 / Q.
query(x).
