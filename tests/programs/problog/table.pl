% run: inspect --stage ir
% run: query
% run: worlds
% run: query --given '\+ slips'
% run: query --do 'road(icy) = true' -q 'slips, \+ road(wet)'
% Each probabilistic clause has a selection of its own.
0.2::road(wet); 0.1::road(icy).
0.1::slips :- road(wet).
0.7::slips :- road(icy), \+ road(wet).
query(road(icy)).
