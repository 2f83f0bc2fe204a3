% Symbols as they come from a paper, and names in other scripts.
0.5::pluie(été).
.25::дождь.
n(1). n(2).
mouillé ← pluie(X), ¬дождь, X ≠ hiver, n(N), N − 1 ≥ 1.
query(mouillé).
