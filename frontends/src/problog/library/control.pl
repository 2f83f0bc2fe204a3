% Goals that stand in for one another.

on_fail(Goal, _) :- Goal.
on_fail(Goal, Fallback) :- \+ Goal, Fallback.

% These two are `cut`: ordered rules as in that library, with the numbers to try given in a list.
cut_among(Goal, Numbers) :- cut_among(Goal, Numbers, _).

cut_among(Goal, [Number | _], Number) :- numbered(Goal, Number).
cut_among(Goal, [Failing | Later], Number) :- \+ numbered(Goal, Failing), cut_among(Goal, Later, Number).

numbered(Goal, Number) :- Goal =.. [Name | Arguments], Rule =.. [Name, Number | Arguments], Rule.
