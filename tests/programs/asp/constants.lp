% run: worlds
% run: worlds -c low=1
% run: worlds -c low=1 -c high=1/0
#const low = high - 1.
#const high = low + 1.
range(low, high).
