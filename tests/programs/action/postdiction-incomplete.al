% The mouse may have been caught all along.
% run: query
% run: worlds
% run: explain
% run: translate --to ilp | worldsum explain - --lang ilp -q true -q 'initially(free)'
% run: translate --to ilp | worldsum explain - --lang ilp -q 'initially(free), not initially(armed)'
% run: translate --to pec --actions nudge
set causes armed.
nudge causes -free if armed.
nudge causes -armed.
-free after nudge; wait.

? initially armed.
? (initially -free) | (initially armed).
