% run: inspect --stage ir
% run: ground
% run: ground --aspif
% run: worlds -n 0
#const size = 2.
item(1..size; box).
1 { take(X) : item(X), X != box; not rest } 2.
{ rest }.
idle :- not take(_).
-late :- not not rest, take(X) : item(X), X < 2.
late; early :- #sum { X : take(X) } >= 2.
:~ take(X), early. [X@1, X]
#maximize { 1 : rest }.
#show take/1. #show -late/0.
#show done(X) : take(X), rest.
