% `a` and `'a'` are two constants that unify. Each answer is ProbLog's.
:- use_module(library(lists)).
plain(a). quoted('a'). same(X, X). 0.5::coin(_). 0.5::p.
holds(unify) :- f(a) = f('a'), \+ a \= 'a'.
holds(identical) :- a == 'a'.
holds(fact) :- plain('a') ; quoted(a).
holds(head) :- same(a, 'a'), member(a, ['a']).
holds(choices) :- coin(a), coin('a').
holds(predicate) :- 'plain'(a), G = 'p', call(G).
query(holds(_)). query(quoted(_)).
