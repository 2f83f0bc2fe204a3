% run: query
% run: inspect --stage plan
% The answers of `edge` are found in advance for the joins. Those of `early` depend on the call.
0.5::link(a, b). 0.5::link(b, c). 0.5::link(c, 4).
edge(X, Y) :- link(X, Y), atom(Y).
path(X, Y) :- edge(X, Y).
path(X, Z) :- edge(X, Y), path(Y, Z).
early(X) :- var(X), link(X, _).
late(X) :- link(X, _), early(X).
% Resolution hands the call of `hop` to the joins.
hop(X, Z) :- link(X, Y), link(Y, Z).
far :- hop(a, X), atom(X).
query(path(a, _)). query(late(a)). query(far).
