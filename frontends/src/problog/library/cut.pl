% Ordered rules. The clauses of a predicate are numbered in their first argument, and the goal leaves
% that argument out. Only the clauses with the lowest number that gives an answer count.

cut(Goal) :- cut(Goal, _).

cut(Goal, Number) :-
    Goal =.. [Name | Arguments], Numbered =.. [Name, Candidate | Arguments],
    all(Candidate, possible(Numbered), Candidates), sort(Candidates, Numbers),
    earliest(Numbers, Name, Arguments, Number).

earliest([Number | _], Name, Arguments, Number) :- Goal =.. [Name, Number | Arguments], Goal.
earliest([Failing | Later], Name, Arguments, Number) :-
    Goal =.. [Name, Failing | Arguments], \+ Goal, earliest(Later, Name, Arguments, Number).
