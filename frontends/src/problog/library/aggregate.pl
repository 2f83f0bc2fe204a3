% Aggregates over the answers to a goal. `total(Key, sum<X>) :- Goal` is short for a call of
% aggregate/5, and any predicate from a list to a value may stand for `sum`.

:- use_module(library(lists)).
:- use_module(library(apply)).

aggregate(Function, Value, Group, Goal, (Group, Result)) :-
    all((Group, Value), Goal, Pairs), enum_groups(Pairs, Group, Values), call(Function, Values, Result).

sum(Numbers, Sum) :- sum_list(Numbers, Sum).
min(Numbers, Least) :- min_list(Numbers, Least).
max(Numbers, Greatest) :- max_list(Numbers, Greatest).
avg(Numbers, Mean) :- sum_list(Numbers, Sum), length(Numbers, Count), Mean is Sum / Count.

% The same, with one more number to start from.
sum(Numbers, Start, Sum) :- sum([Start | Numbers], Sum).
min(Numbers, Start, Least) :- min([Start | Numbers], Least).
max(Numbers, Start, Greatest) :- max([Start | Numbers], Greatest).
