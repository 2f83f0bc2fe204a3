% Symbols as they come from a paper, and names in other scripts.
% run: worlds
n(1..3).
été(X) ← n(X), X ≠ 2, X − 1 ≤ 1.
−зима(X) :− n(X), X ≥ 3, ¬été(X).
#show été/1. #show −зима/1.
