% run: query
% run: plan -q 'lit(X, Y, Z) for X in Many, Y in Many, Z in Many'
sort Lamp = {hall, porch}.
sort Many = 1..1000.
pass(X, Y) causes lit(Y), -lit(X) for X in Lamp, Y in Lamp.
