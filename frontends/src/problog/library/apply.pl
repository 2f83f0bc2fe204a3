% Goals applied to the members of lists, as in Prolog's libraries.

include(Test, List, Included) :- partition(Test, List, Included, _).
exclude(Test, List, Excluded) :- partition(Test, List, _, Excluded).

partition(_, [], [], []).
partition(Test, [Member | Rest], [Member | In], Out) :- call(Test, Member), partition(Test, Rest, In, Out).
partition(Test, [Member | Rest], In, [Member | Out]) :-
    \+ call(Test, Member), partition(Test, Rest, In, Out).

% The goal gives each member one of '<', '=' and '>'.
partition(_, [], [], [], []).
partition(Rank, [Member | Rest], Less, Equal, Greater) :-
    call(Rank, Member, Order), partition(Rank, Rest, Less1, Equal1, Greater1),
    filed(Order, Member, Less1 - Equal1 - Greater1, Less - Equal - Greater).

filed('<', Member, Less - Equal - Greater, [Member | Less] - Equal - Greater).
filed('=', Member, Less - Equal - Greater, Less - [Member | Equal] - Greater).
filed('>', Member, Less - Equal - Greater, Less - Equal - [Member | Greater]).

convlist(_, [], []).
convlist(Goal, [A | As], [B | Bs]) :- call(Goal, A, B), convlist(Goal, As, Bs).
convlist(Goal, [A | As], Bs) :- \+ call(Goal, A, _), convlist(Goal, As, Bs).

maplist(_, []).
maplist(Goal, [A | As]) :-
    call(Goal, A), maplist(Goal, As).

maplist(_, [], []).
maplist(Goal, [A | As], [B | Bs]) :-
    call(Goal, A, B), maplist(Goal, As, Bs).

maplist(_, [], [], []).
maplist(Goal, [A | As], [B | Bs], [C | Cs]) :-
    call(Goal, A, B, C), maplist(Goal, As, Bs, Cs).

maplist(_, [], [], [], []).
maplist(Goal, [A | As], [B | Bs], [C | Cs], [D | Ds]) :-
    call(Goal, A, B, C, D), maplist(Goal, As, Bs, Cs, Ds).

foldl(_, [], End, End).
foldl(Goal, [A | As], Start, End) :-
    call(Goal, A, Start, Next), foldl(Goal, As, Next, End).

foldl(_, [], [], End, End).
foldl(Goal, [A | As], [B | Bs], Start, End) :-
    call(Goal, A, B, Start, Next), foldl(Goal, As, Bs, Next, End).

foldl(_, [], [], [], End, End).
foldl(Goal, [A | As], [B | Bs], [C | Cs], Start, End) :-
    call(Goal, A, B, C, Start, Next), foldl(Goal, As, Bs, Cs, Next, End).

foldl(_, [], [], [], [], End, End).
foldl(Goal, [A | As], [B | Bs], [C | Cs], [D | Ds], Start, End) :-
    call(Goal, A, B, C, D, Start, Next), foldl(Goal, As, Bs, Cs, Ds, Next, End).

foldl_noinit(Goal, [Start | Rest], End) :- foldl(Goal, Rest, Start, End).

% The list of results leaves the start out.
scanl(_, [], _, []).
scanl(Goal, [A | As], Start, [Next | Later]) :-
    call(Goal, A, Start, Next), scanl(Goal, As, Next, Later).

scanl(_, [], [], _, []).
scanl(Goal, [A | As], [B | Bs], Start, [Next | Later]) :-
    call(Goal, A, B, Start, Next), scanl(Goal, As, Bs, Next, Later).

scanl(_, [], [], [], _, []).
scanl(Goal, [A | As], [B | Bs], [C | Cs], Start, [Next | Later]) :-
    call(Goal, A, B, C, Start, Next), scanl(Goal, As, Bs, Cs, Next, Later).

scanl(_, [], [], [], [], _, []).
scanl(Goal, [A | As], [B | Bs], [C | Cs], [D | Ds], Start, [Next | Later]) :-
    call(Goal, A, B, C, D, Start, Next), scanl(Goal, As, Bs, Cs, Ds, Next, Later).
