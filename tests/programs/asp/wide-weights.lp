% run: worlds
% run: ground --aspif
1 { a; b }.
#minimize { 5000000000 : a; 5000000001 : b }.
