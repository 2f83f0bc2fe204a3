% run: query -q plain
% run: query -q cuts
% run: query -q branches
% run: query -q stores
% run: query -q height
% run: query -q unimported
% run: query -q 'open(_)'
% run: query -q 'circular(_)'
% run: query -q miscalled
% Each fault counts only once a query needs its clause.
0.5::plain.
cuts :- plain, !.
branches :- (plain -> true ; fail).
stores :- assertz((a :- b)).
normal(0, 1)::height.
unimported :- call(member(_, [1])).
0.5::open(_).
circular(L) :- findall(X, circular(X), L).
miscalled :- length(_, _).
