% run: query -q 'paint(N, C)' -q 'paint(3, _)' -q 'not paint(1, red)' -q 'paint(2, C), paint(3, C)'
% run: query -q 'paint(N, C), N > M'
% run: worlds -n 1
% run: check
colour(red; green; blue).
edge(1, 2; 2, 3; 1, 3).
{ paint(N, C) : colour(C) } = 1 :- N = 1..3.
:- edge(M, N), paint(M, C), paint(N, C).
paint(1, red).
#show paint/2.
