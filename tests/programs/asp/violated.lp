% run: worlds
% run: ground
stock(bolt, 3). order(bolt, 5).
:- order(Part, N), stock(Part, M), M < N.
