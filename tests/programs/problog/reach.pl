% run: none
reach(X, Y) :- open(X, Y).
reach(X, Z) :- open(X, Y), reach(Y, Z).
