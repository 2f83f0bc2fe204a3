% A rota for the front desk: one person a day, and nobody two days running.

#const days = 5.
day(1..days).
person(ada; ben; cyd).
away(ada, 1; ada, 2; ben, 3; cyd, 2; cyd, 5).
dislikes(ben, 5; cyd, 1; ada, 4).

{ desk(D, P) : person(P), not away(P, D) } = 1 :- day(D).
:- desk(D, P), desk(D + 1, P).

% Everyone takes a turn, and nobody more than two.
:- person(P), not 1 { desk(D, P) } 2.

% As few disliked days as can be.
:~ desk(D, P), dislikes(P, D). [1, D]

#show desk/2.
