% clasp would add up the costs of one atom.
% run: ground --aspif
{ late }.
#minimize { 1500000000, fine : late; 1500000000, refund : late }.
