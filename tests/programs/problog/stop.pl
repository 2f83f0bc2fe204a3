% Only a negated test ends the recursion.
0.5::heads(Toss).
done(N) :- N >= 5.
streak(N) :- done(N).
streak(N) :- \+ done(N), heads(N), M is N + 1, streak(M).
query(streak(0)).
