"""A peer's end of the line to harness/launch.py: one byte at the start, JSON at the finish."""

import json
import os
import time
from collections.abc import Callable, Mapping, Sequence


def timed(work: Callable[[], Sequence[float | str] | Mapping[str, float]]) -> None:
    """Time `work` and send its answer: floats, exact fractions as strings, or floats by query."""
    with open(int(os.environ["RACE_CHANNEL"]), "w") as channel:
        os.set_inheritable(channel.fileno(), False)
        print(end=".", file=channel, flush=True)
        start = time.perf_counter()
        try:
            answer = work()
        except Exception as error:
            os.write(2, f"\n{type(error).__name__}: {error}\n".encode())
            raise SystemExit(1) from error
        seconds = time.perf_counter() - start
        json.dump({"seconds": seconds, "answer": answer}, channel)
