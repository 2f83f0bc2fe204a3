% More ways for a goal to hold in a scope. They add to the program's own clauses for `:`, which are
% reached through call/1.

:- use_module(library(lists)).

% Both parts of a conjunction hold in it.
Scope : Goal :- nonvar(Goal), Goal = (Left, Right), call(Scope : Left), call(Scope : Right).

% A list of scopes is their union.
Scopes : Goal :- is_list(Scopes), member(Scope, Scopes), call(Scope : Goal).

% What holds outside every scope holds in each.
_ : Goal :- callable(Goal), Goal \= (_, _), try_call(Goal).
