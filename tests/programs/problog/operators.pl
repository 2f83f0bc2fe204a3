% An operator is a name before brackets, and where it has no operands. Each answer is ProbLog's.
:- use_module(library(apply)).
value(closure, L) :- L = [_, _], maplist(=(a), L).
value(sum, X) :- X is *(+(1, 2), -(5, 3)) -(1).
value(power, X) :- X is -(2) ** 2.
value(called, X) :- <(1, 2), call(=, X, 1).
value(alone, [<, f(+, -)]).
value(compound, -(1)).
query(value(_, _)).
