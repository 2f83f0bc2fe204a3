% A blocks world. An arm puts a clear block on another, or on the table.
sort Block = {red, green, blue, grey}.

put(X, Y) causes on(X, Y), -clear(Y), -down(X) if clear(X), clear(Y)
  for X in Block, Y in Block where X != Y.
put(X, Y) causes -on(X, Z), clear(Z) if clear(X), clear(Y), on(X, Z)
  for X in Block, Y in Block, Z in Block where X != Y & X != Z & Y != Z.
drop(X) causes down(X), -on(X, Z), clear(Z) if clear(X), on(X, Z)
  for X in Block, Z in Block where X != Z.

% Red is on green, and blue on grey.
initially on(red, green). initially -on(red, Y) for Y in Block where Y != green.
initially on(blue, grey). initially -on(blue, Y) for Y in Block where Y != grey.
sort Top = {red, blue}.
initially clear(X) for X in Top.
initially -down(X) for X in Top.
sort Base = {green, grey}.
initially -clear(X) for X in Base.
initially down(X) for X in Base.
initially -on(X, Y) for X in Base, Y in Block.

? clear(X) after put(red, blue) for X in Base.
