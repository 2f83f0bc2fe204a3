% Names that the targets cannot read, or have a use for.
% run: translate --to ilp | worldsum query - --lang ilp
% run: translate --to asp
% run: translate --to pec --actions 'result(s0, 9000000000); öffnen'
initially -s0. initially true. initially -forall. initially -at(door). initially at_door.
result(s0, 9000000000) causes s0 if true.
öffnen causes at(door) if s0.
öffnen causes forall.
? (at(door) after result(s0, 9000000000); öffnen) & (forall after öffnen).
