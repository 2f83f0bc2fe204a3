% run: query
% run: check
% run: explain -q '-free after shake; nudge'
% run: translate --to ilp
% run: translate --to pec --actions shake
initially free.
initially armed.
nudge causes -free if armed.
nudge causes -armed.
shake possibly causes -armed.
? free after shake; nudge.
? (armed after shake) | (free after shake; nudge).
