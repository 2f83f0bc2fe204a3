% A rumour starts with Ada or Dev, and each friend passes it on with probability 0.6.
knows(ada, bo). knows(bo, cy). knows(cy, ada). knows(cy, dev).
friends(P, Q) :- knows(P, Q) ; knows(Q, P).

0.7::source(ada); 0.3::source(dev).
0.6::tells(P, Q) :- friends(P, Q).

heard(P) :- source(P).
heard(Q) :- friends(P, Q), tells(P, Q), heard(P).

evidence(heard(bo), true).
query(source(P)).
