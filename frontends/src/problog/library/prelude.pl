% The connectives, for goals that are built at run time.

(Left, Right) :- Left, Right.

% This is `;`, which in a head would be read as a disjunction of heads.
either(Left, _) :- Left.
either(_, Right) :- Right.

\+ Goal :- \+ Goal.
not(Goal) :- \+ Goal.

forall(Case, Claim) :- \+ (Case, \+ Claim).
