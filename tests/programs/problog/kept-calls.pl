% run: inspect --stage plan
% Calls of Datalog that resolution answers itself.
link(a, b). link(b, a).
hop(X, Z) :- link(X, Y), link(Y, Z).
ends(L) :- findall(Z, hop(a, Z), L).
round :- hop(X, X), atom(X).
query(ends(_)). query(round).
