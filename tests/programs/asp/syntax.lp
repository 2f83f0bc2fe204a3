% run: check
edge(1, 2)
edge(2, 3).
Path(X) :- edge(X, _).
a :- edge(X, Y), X + Y.
:~ a b. [1]
p(99999999999999999999.
#const n < 3.
#const n = 3. [final]
%* never closed
