% run: check
#defined closed/1.
road(a, b).
reach(Y) :- raod(a, Y), not closed(Y).
near(X) :- road(X), not far(X).
#show reach/2.
