0.5::move(a, b). 0.5::move(b, a).
wins(X) :- move(X, Y), \+ wins(Y).
query(wins(a)).
