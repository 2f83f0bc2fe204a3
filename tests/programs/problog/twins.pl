% run: worlds
% run: explain -n 1
% Three ways for `alarm` to hold together outweigh the one way for it not to.
0.4::alarm. 0.4::alarm.
0.9::phones :- alarm.
query(phones).
