1.2::d.
0.6::e; 0.6::f.
X = Y :- same(X, Y).
total(sum<X>).
:- consult(other).
:- initialization(main).
