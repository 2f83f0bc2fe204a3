% An observation is a constraint and no cause.
% run: query
% run: translate --to ilp | worldsum query - --lang ilp
% run: translate --to gl | worldsum worlds - --lang asp
% run: translate --to asp | worldsum worlds - --lang asp
initially dusty.
rinse causes -soapy.
soapy after rinse.
