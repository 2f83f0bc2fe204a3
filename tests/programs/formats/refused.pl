0.5::a.
b :- a, !.
c :- (a -> b ; a).
1.2::d.
0.6::e; 0.6::f.
g(X) :- X is sqrt(2).
:- consult(other).
