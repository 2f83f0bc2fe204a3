sort Block = {a, b}.
sort Mark = 1..3.
lift(X) causes up(X) for X in Blok.
lift(X) causes up(X) for X in Block, X in Mark.
lift(X) causes up(X + 1) for X in Block.
press causes N for N in Mark.
lift(X) causes up(X) for X in Block where X != c.
