sort Block = {a, b}.
sort Block = {c}.
sort Vast = -9000000000000000000..9000000000000000000.
