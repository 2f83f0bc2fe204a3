% Each predicate has infinitely many atoms, of which the queries need a few.
0.5::heads(Toss).
run(0).
run(N) :- N > 0, heads(N), M is N - 1, run(M).
P::lasts(Days) :- P is 0.9 ** Days.
member(X, [X|_]).
member(X, [_|Rest]) :- member(X, Rest).
some_tails(Tosses) :- member(T, Tosses), \+ heads(T).
all_heads(Tosses) :- \+ (member(T, Tosses), not heads(T)).

query(run(10)).
query(lasts(D)) :- between(1, 2, D).
query(some_tails([a, 'B', f(c)])).
query(all_heads([1, 2])).
query(member(X, [[1], two])).
