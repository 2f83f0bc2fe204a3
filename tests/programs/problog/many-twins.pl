% run: explain -n 3
% There are 2^24 ways for these choices to turn out, and 8 sets of atoms.
0.1::a :- between(1, 8, _).
0.2::b :- between(1, 8, _).
0.05::c :- between(1, 8, _).
all :- a, b, c.
query(all).
