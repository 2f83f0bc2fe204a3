:- use_module(library(aggregate)).
:- use_module(library(cut)).
0.5::sale(north, 30). sale(north, 10). 0.4::sale(south, 5).
amounts(L) :- findall(X, sale(_, X), L).
total(Region, sum<X>) :- sale(Region, X).
offer(1, large) :- sale(north, 30).
offer(2, small).
best(Offer) :- cut(offer(Offer)).
belief(P) :- subquery(sale(south, _), P, [\+ best(large)]).
query(amounts(_)). query(total(_, _)). query(best(_)). query(belief(0.4)).
