% run: query -c rate=1/4
% Only the answer that rests on `exp` has no fraction.
P::churns :- P is 1 / (1 + exp(-2)).
(1 - rate)::stays.
0.5::\+ stays :- moved.
1/3::moved.
query(churns). query(stays).
