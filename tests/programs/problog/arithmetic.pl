value(floor, X) :- X is -7 // 2.
value(modulo, X) :- N = -7, X is N mod 2.
value(exact, X) :- N = 3, X is N / 4 + 0.25.
value(least, X) :- N = 3, X is min(N, 2) * max(N, abs(-5)).
value(power, X) :- N = -2, X is 2 ** N.
query(value(_, X)).
