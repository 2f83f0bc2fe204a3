% run: query
% run: translate --to ilp
stir causes smooth.
stir causes -smooth.
