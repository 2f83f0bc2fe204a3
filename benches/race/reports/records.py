"""What one workload's race measured. A ratio is only ever taken within one record."""

import json
from dataclasses import asdict, dataclass, field
from typing import Self


@dataclass(frozen=True)
class Conditions:
    date: str
    machine: str
    runs: int
    peer_runs: int
    limit: float


@dataclass(frozen=True)
class Standing:
    """The best that a peer did. If it did not finish, `seconds` is when it was stopped.

    It was not `tried` if it had met the limit on a smaller model of the family.
    """

    name: str
    version: str | None
    mode: str
    seconds: float
    finished: bool
    tried: bool = True


@dataclass(frozen=True)
class Engines:
    """The seconds under the other engines, and where the time of the default one goes."""

    interpret: float
    jit: float
    share_in_compiled_code: float | None
    share_compiling: float | None


@dataclass(frozen=True)
class Ratio:
    """Another's time over ours. It is `at_least` so much if the other was stopped."""

    value: float
    at_least: bool = False


@dataclass
class Record:
    """`seconds` and `peak_mib` are worldsum's. `peers` has the fastest first."""

    name: str
    group: str
    conditions: Conditions
    seconds: float | None = None
    peak_mib: float | None = None
    peers: list[Standing] = field(default_factory=list)
    engines: Engines | None = None
    notes: dict[str, float] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def ratio(self) -> Ratio | None:
        """Against the fastest peer."""
        if self.errors or not (self.seconds and self.peers):
            return None
        return Ratio(self.peers[0].seconds / self.seconds, not self.peers[0].finished)

    def gain(self) -> Ratio | None:
        """Against our own interpreter."""
        if self.errors or not (self.seconds and self.engines):
            return None
        return Ratio(self.engines.interpret / self.seconds)

    def as_json(self) -> str:
        rounded = json.loads(
            json.dumps(asdict(self)), parse_float=lambda n: float(f"{float(n):.4g}")
        )
        return json.dumps(rounded)

    @classmethod
    def from_json(cls, line: str) -> Self:
        fields = json.loads(line)
        fields["conditions"] = Conditions(**fields["conditions"])
        fields["peers"] = [Standing(**peer) for peer in fields["peers"]]
        fields["engines"] = fields["engines"] and Engines(**fields["engines"])
        return cls(**fields)
