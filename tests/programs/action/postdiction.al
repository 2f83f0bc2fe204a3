% The mouse was free and is caught, so the trap was armed.
% run: query
% run: worlds
% run: translate --to ilp | worldsum explain - --lang ilp -q true
% run: translate --to ilp | worldsum explain - --lang ilp -q 'not initially(armed)'
initially free.
set causes armed.
nudge causes -free if armed.
nudge causes -armed.
-free after nudge; wait.

? initially armed.
