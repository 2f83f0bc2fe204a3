% run: query
% run: inspect --stage plan -q 'free(_)'
% A test sees only what the goals before it have bound, but arithmetic waits.
0.3::busy(a). 0.6::busy(b). staff(a). staff(b).
free(P) :- \+ busy(P), staff(P).
identical :- X == a.
share(n, 1/4).
small :- busy(b), share(n, S), S < 0.5.
next(Y) :- Y is X + 1, \+ odd(Y), between(1, 3, X).
odd(3).
same(X, X).
query(free(_)). query(free(a)). query(identical). query(small). query(next(_)).
query(same(f(_), _)).
