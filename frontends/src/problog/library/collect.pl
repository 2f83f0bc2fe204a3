% `Goal => Group / name(Arguments)` calls `collect_name(Goal, Group, Arguments)`, which the program
% may define. Without a group, that argument is `none`.

:- use_module(library(lists)).
:- use_module(library(apply)).
:- use_module(library(string)).

(Goal => Group / Collector) :- collector(Goal, Group, Collector).
(Goal => Collector) :- Collector \= _ / _, collector(Goal, none, Collector).

collector(Goal, Group, Collector) :-
    Collector =.. [Kind | Arguments], concat([collect_, Kind], Name),
    Call =.. [Name, Goal, Group | Arguments], Call.

collectgroup(Goal, Value, Group, Values) :-
    all((Group, Value), Goal, Pairs), enum_groups(Pairs, Group, Values).

collect_list(Goal, Group, Value, Values) :- collectgroup(Goal, Value, Group, Values).
collect_list(Goal, Value, Values) :- collectgroup(Goal, Value, none, Values).
