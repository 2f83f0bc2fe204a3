% Each weight fits in 32 bits. clasp would add them up.
% run: ground --aspif
% run: query -q full
{ load(1..2) }.
full :- #sum { 1500000000 + X, X : load(X) } >= 2000000000.
