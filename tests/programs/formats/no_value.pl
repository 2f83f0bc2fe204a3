w(a, 1/3).
P::x :- w(a, Q), P is Q * 2.
query(x).
