% An atom with one constant means the same however it is spaced, and if its predicate is quoted.
0.25::wind(strong); 0.5::wind( weak ); 0.25::'wind'(calm).
sail(fast) :- wind(strong).
sail(slow) :- wind(weak), not(moored), 'a(b)'.
'a(b)'.
moored :- fail.
big(X) :- X is(3).
windy :- big(X), X > 2, \+wind(calm).
query(sail(fast)).
query(sail(slow)).
query(windy).
