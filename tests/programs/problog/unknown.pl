0.5::edge(1, 2).
path(X, Y) :- egde(X, Y).
path(X, Y) :- findall(Z, edge(X, Z), Y).
spare :- edge(1).
query(path(1, 2)).
