% Lists. The predicates that Prolog's libraries have mean the same here.

member(Member, List) :- '$element'(List, _, Member).

memberchk(Member, [Member | _]).
memberchk(Member, [Other | Rest]) :- Member \= Other, memberchk(Member, Rest).

append([], Back, Back).
append([First | Front], Back, [First | Whole]) :- append(Front, Back, Whole).

append([], []).
append([List | Lists], Whole) :- append(List, Rest, Whole), append(Lists, Rest).

prefix(Front, Whole) :- append(Front, _, Whole).

select(Member, [Member | Rest], Rest).
select(Member, [Kept | Rest], [Kept | Others]) :- select(Member, Rest, Others).

select(Old, [Old | Rest], New, [New | Rest]).
select(Old, [Kept | Olds], New, [Kept | News]) :- select(Old, Olds, New, News).

selectchk(Member, [Member | Rest], Rest).
selectchk(Member, [Kept | Rest], [Kept | Others]) :- Member \= Kept, selectchk(Member, Rest, Others).

selectchk(Old, [Old | Rest], New, [New | Rest]).
selectchk(Old, [Kept | Olds], New, [Kept | News]) :- Old \= Kept, selectchk(Old, Olds, New, News).

nextto(Left, Right, [Left, Right | _]).
nextto(Left, Right, [_ | Rest]) :- nextto(Left, Right, Rest).

delete([], _, []).
delete([First | Rest], Unwanted, Kept) :- \+ First \= Unwanted, delete(Rest, Unwanted, Kept).
delete([First | Rest], Unwanted, [First | Kept]) :- First \= Unwanted, delete(Rest, Unwanted, Kept).

nth0(Place, List, Member) :- var(Place), '$element'(List, Place, Member).
nth0(Place, List, Member) :- integer(Place), at_place(Place, List, Member).

at_place(0, [Member | _], Member).
at_place(Place, [_ | Rest], Member) :- Place > 0, Nearer is Place - 1, at_place(Nearer, Rest, Member).

nth1(Place, List, Member) :- var(Place), nth0(Offset, List, Member), succ(Offset, Place).
nth1(Place, List, Member) :- integer(Place), succ(Offset, Place), at_place(Offset, List, Member).

nth0(0, [Member | Rest], Member, Rest).
nth0(Place, [Kept | Rest], Member, [Kept | Others]) :-
    var(Place), nth0(Nearer, Rest, Member, Others), succ(Nearer, Place).
nth0(Place, [Kept | Rest], Member, [Kept | Others]) :-
    integer(Place), Place > 0, succ(Nearer, Place), nth0(Nearer, Rest, Member, Others).

nth1(Place, List, Member, Others) :- var(Place), nth0(Offset, List, Member, Others), succ(Offset, Place).
nth1(Place, List, Member, Others) :- integer(Place), succ(Offset, Place), nth0(Offset, List, Member, Others).

last([Last], Last).
last([_, Next | Rest], Last) :- last([Next | Rest], Last).

proper_length(List, Length) :- length(List, Length).

same_length([], []).
same_length([_ | These], [_ | Those]) :- same_length(These, Those).

reverse(List, Reversed) :- pile_onto(List, [], Reversed).

pile_onto([], Pile, Pile).
pile_onto([Top | Rest], Pile, Reversed) :- pile_onto(Rest, [Top | Pile], Reversed).

permutation(List, Shuffled) :- nonvar(List), drawn_from(List, Shuffled).
permutation(List, Shuffled) :- var(List), drawn_from(Shuffled, List).

drawn_from([], []).
drawn_from(List, [Drawn | Later]) :- select(Drawn, List, Others), drawn_from(Others, Later).

flatten(Nested, Flat) :- leaves(Nested, [], Flat).

% The leaves of a nested list, put before some others.
leaves(Leaf, Later, [Leaf | Later]) :- var(Leaf).
leaves(Leaf, Later, [Leaf | Later]) :- Leaf \= [], Leaf \= [_ | _].
leaves(Empty, Later, Later) :- Empty == [].
leaves(Nested, Later, Flat) :-
    nonvar(Nested), Nested = [First | Rest], leaves(Rest, Later, Middle), leaves(First, Middle, Flat).

max_member(Greatest, List) :- sort(List, Sorted), last(Sorted, Greatest).
min_member(Least, List) :- sort(List, [Least | _]).

sum_list([], 0).
sum_list([Number | Numbers], Sum) :- sum_list(Numbers, Rest), Sum is Number + Rest.

max_list([Only], Only).
max_list([First, Next | Rest], Greatest) :- max_list([Next | Rest], Other), Greatest is max(First, Other).

min_list([Only], Only).
min_list([First, Next | Rest], Least) :- min_list([Next | Rest], Other), Least is min(First, Other).

numlist(Low, High, Numbers) :- Low =< High, all(Number, between(Low, High, Number), Numbers).

is_set(List) :- sort(List, Distinct), same_length(List, Distinct).

list_to_set(List, Set) :- zip(List, List, Pairs), '$groups'(Pairs, Groups), unzip(Groups, Set, _).

intersection([], _, []).
intersection([First | Rest], Others, [First | Common]) :-
    memberchk(First, Others), intersection(Rest, Others, Common).
intersection([First | Rest], Others, Common) :-
    \+ member(First, Others), intersection(Rest, Others, Common).

subtract([], _, []).
subtract([First | Rest], Unwanted, Kept) :- memberchk(First, Unwanted), subtract(Rest, Unwanted, Kept).
subtract([First | Rest], Unwanted, [First | Kept]) :-
    \+ member(First, Unwanted), subtract(Rest, Unwanted, Kept).

union(These, Those, All) :- subtract(These, Those, Own), append(Own, Those, All).

subset([], _).
subset([First | Rest], Whole) :- memberchk(First, Whole), subset(Rest, Whole).

% Part comes after Before members of the list, has Length members, and leaves After.
sub_list(List, Before, Length, After, Part) :-
    append(Front, Rest, List), length(Front, Before),
    append(Part, Back, Rest), length(Part, Length), length(Back, After).

zip([], [], []).
zip([Left | Lefts], [Right | Rights], [(Left, Right) | Pairs]) :- zip(Lefts, Rights, Pairs).

unzip(Pairs, Lefts, Rights) :- zip(Lefts, Rights, Pairs).

make_list(0, _, []).
make_list(Length, Member, [Member | Rest]) :-
    Length > 0, Shorter is Length - 1, make_list(Shorter, Member, Rest).

% Each key among some pairs, with the list of its values.
enum_groups(Pairs, Key, Values) :- '$groups'(Pairs, Groups), member((Key, Values), Groups).
enum_groups(Keys, All, Key, Values) :- zip(Keys, All, Pairs), enum_groups(Pairs, Key, Values).

% One draw from a list, which leaves the others. Calls with the same Id and lists agree.
select_uniform(Id, Values, Value, Others) :-
    length(Values, Count), Count > 0, Share is 1 / Count, make_list(Count, Share, Weights),
    select_weighted(Id, Weights, Values, Value, Others).

select_weighted(Id, Pairs, Value, Others) :-
    unzip(Pairs, Weights, Values), select_weighted(Id, Weights, Values, Value, Others).

select_weighted(Id, Weights, Values, Value, Others) :-
    sum_list(Weights, Total), Total > 0, draw(Id, Total, Weights, Values, Value, Others).

% Passes along the list, and stops at each value with its share of the weight that is left.
draw(Id, Total, [Weight | Weights], [Value | Others], Value, Others) :-
    stops(Id, Weight / Total, Weights, [Value | Others]).
draw(Id, Total, [Weight | Weights], [Passed | Values], Value, [Passed | Others]) :-
    Left is Total - Weight, Left > 0,
    \+ stops(Id, Weight / Total, Weights, [Passed | Values]),
    draw(Id, Left, Weights, Values, Value, Others).

Chance::stops(_Id, Chance, _Weights, _Values).
