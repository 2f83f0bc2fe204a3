% Symbols as they come from a paper, and names in other scripts.
initially ¬allumé.
нажать causes allumé if ¬cassé.
? (allumé after нажать) ∨ (initially cassé).
? (initially −allumé) ∧ ¬(initially cassé).
