:- use_module(library(db)).
:- csv_load('../../tables/links.csv', link).
:- consult(reach).
P::open(X, Y) :- link(X, Y, P).
query(reach('a', _)).
