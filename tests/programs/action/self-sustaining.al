% The extended program cannot tell that the fire burnt before; the domain and its other translation can.
% run: query
% run: translate --to ilp | worldsum explain - --lang ilp -q 'not initially(burning)'
% run: translate --to gl | worldsum worlds - --lang asp
fan causes burning if burning.
burning after fan.
? initially burning.
