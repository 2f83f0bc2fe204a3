% Each model is a possible state, so formulas that link the two fluents are entailed.
% run: query
% run: worlds
% run: translate --to ilp | worldsum explain - --lang ilp -q 'not holds(whole, result(drop, s0)), not holds(brittle, result(drop, s0))'
% run: translate --to gl | worldsum worlds - --lang asp
initially whole.
drop causes -whole if brittle.
? whole after drop.
? (initially brittle) | (initially -whole) | (whole after drop).
? (initially brittle) | (initially whole) | (-whole after drop).
? (initially -brittle) | (-whole after drop).
? (whole after drop) | (brittle after drop).
