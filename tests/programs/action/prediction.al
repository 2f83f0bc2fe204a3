% Everything is known at the start, and waiting undoes nothing.
% run: query
% run: worlds
% run: check
% run: translate --to ilp
% run: translate --to gl
% run: translate --to asp
% run: translate --to pec --actions 'set; wait; nudge'
initially free.
initially -armed.
set causes armed.
nudge causes -free if armed.
nudge causes -armed.
free after wait.

? -free after set; wait; nudge.
? free after nudge; set.
