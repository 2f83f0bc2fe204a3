:- use_module(library(collect)).
:- use_module(library(control)).
:- use_module(library(scope)).
0.3::lit(a).
add(X, Y, Z) :- Z is X + Y.
home:cat. garden:bird.
gives(lists, [A, B, C, D]) :-
    flatten([a, [b, [c]], []], A), list_to_set([b, a, b], B), nth1(2, [x, y, z], C, _), max_member(D, [2, f, 1]).
gives(apply, [A, B]) :- scanl(add, [1, 2, 3], 0, A), exclude(integer, [1, x], B).
gives(string, [A, B]) :- join(", ", [a, 1], A), str2lst("hi", B).
gives(control, X) :- on_fail(lit(X), X = none).
gives(collect, L) :- member(X, [1, 2]) => list(X, L).
gives(scope, X) :- member(X, [cat, dog, lit(a)]), [home, garden]:X.
gives(draw, X) :- select_weighted(once, [1, 3], [x, y], X, _).
gives(terms, [A, B, C]) :- A =.. [f, 0x10], functor(A, B, _), C is round(2.5) - 7 // -2.
query(gives(_, _)).
