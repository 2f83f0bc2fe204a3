"""Runs all sides of a contest, and lets a time count only if its answer is right."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from harness.contest import Contest, Failure, OverLimit, Peer, Result, Workload, Worldsum
from harness.installation import version_of
from harness.questions import shares_of_time
from harness.standard import Disagreement, Standard
from reports.records import Engines, Record, Standing

# A mode has clearly lost once it has run this many times as long as the best, and this much more.
LOST_FACTOR, LOST_SECONDS = 1.25, 0.25


def rank(standing: Standing) -> tuple[bool, float]:
    """Those that finished come first. Of the others, the lowest bound is the one that holds."""
    return not standing.finished, standing.seconds


@dataclass
class Referee:
    """`limit` is what one mode of a peer may take on one workload, over all its runs.

    `given_up` has the family, peer and mode of each run that met that limit, so that it is not
    tried on the larger workloads of the family.
    """

    worldsum: Worldsum
    runs: int
    peers: Collection[str]
    peer_runs: int
    limit: float
    baseline: Path | None = None
    given_up: set[tuple[str, str, str]] = field(default_factory=set)

    def race(self, workload: Workload, folder: Path, record: Record) -> None:
        """Write the workload's inputs into `folder`, and what happens into `record`."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            contest = workload.prepare(folder)
        except (Failure, OSError) as failure:
            record.errors.append(f"inputs: {failure}")
            return
        standard = Standard(contest)
        entrants = self.entrants(contest)
        self.race_peers(entrants, workload.family, standard, record)
        # A peer may well refuse a user's model, which the interpreter then judges.
        if entrants and workload.group != "models" and not record.errors:
            if not record.peers:
                record.errors.append("every peer broke down")
            elif standard.answer is None:
                record.errors.append("no peer finished, so the answer cannot be checked")

        engine_is_chosen = any(flag.startswith("--engine") for flag in self.worldsum.flags)
        try:
            if workload.by_engine and not (engine_is_chosen or self.baseline):
                best, record.engines = self.race_engines(contest, standard, folder)
            else:
                best = self.race_worldsum(contest, standard, record)
        except Failure as failure:
            record.errors.append(f"worldsum: {failure}")
        else:
            record.seconds, record.peak_mib, record.notes = best.seconds, best.peak_mib, best.notes

    def entrants(self, contest: Contest) -> list[Peer]:
        if (baseline := self.baseline) is None:
            return [peer for peer in contest.peers if peer.name in self.peers]

        def run(limit: float) -> Result:
            return contest.solve(Worldsum(baseline, [], limit))

        return [Peer("baseline", "default", run, tolerance=0)]

    def race_peers(
        self, peers: Sequence[Peer], family: str | None, standard: Standard, record: Record
    ) -> None:
        """Try every mode once, then repeat the winner as often as fits in its limit."""
        standings: list[tuple[Standing, Peer]] = []

        def enter(peer: Peer, limit: float) -> None:
            try:
                standings.append((self.attempt(peer, limit, family, standard), peer))
            except Disagreement as disagreement:
                record.errors.append(f"{peer.name} {peer.mode}: {disagreement}")
            except Failure as failure:
                record.warnings.append(f"{peer.name} {peer.mode}: {failure}")

        for peer in peers:
            times = [
                standing.seconds / peer.scale for standing, _ in standings if standing.finished
            ]
            enter(peer, min([self.limit, *(LOST_FACTOR * time + LOST_SECONDS for time in times)]))
        if standings:
            first, winner = min(standings, key=lambda entry: rank(entry[0]))
            fitting = int(self.limit * winner.scale / first.seconds)
            for _ in range(1, min(self.peer_runs, fitting)):
                enter(winner, self.limit)

        best: dict[str, Standing] = {}
        for standing in sorted((standing for standing, _ in standings), key=rank):
            best.setdefault(standing.name, standing)
        record.peers = list(best.values())

    def attempt(self, peer: Peer, limit: float, family: str | None, standard: Standard) -> Standing:
        stopped = Standing(peer.name, version_of(peer.name), peer.mode, limit * peer.scale, False)
        if (family, peer.name, peer.mode) in self.given_up:
            return replace(stopped, tried=False)
        try:
            result = peer.run(limit)
        except OverLimit:
            if family and limit == self.limit:
                self.given_up.add((family, peer.name, peer.mode))
            return stopped
        standard.check(result.answer, peer.tolerance)
        return replace(stopped, seconds=result.seconds * peer.scale, finished=True)

    def under(self, engine: str) -> Worldsum:
        return replace(self.worldsum, flags=[*self.worldsum.flags, "--engine", engine])

    def race_worldsum(self, contest: Contest, standard: Standard, record: Record) -> Result:
        results = [contest.solve(self.worldsum) for _ in range(self.runs)]
        if standard.answer is None:
            record.warnings.append("no peer has answered, so the answer is not checked")
        for result in results:
            standard.check(result.answer)
        return min(results, key=lambda result: result.seconds)

    def race_engines(
        self, contest: Contest, standard: Standard, folder: Path
    ) -> tuple[Result, Engines]:
        """The engines take turns, so that a slow spell of the machine falls on all of them."""
        best: dict[str, Result] = {}
        for engine in ["interpret", "jit", "auto"] * self.runs:
            result = contest.solve(self.under(engine))
            standard.check(result.answer)
            best[engine] = min(result, best.get(engine, result), key=lambda each: each.seconds)
        auto = best["auto"]
        shares = shares_of_time(self.worldsum, auto.arguments, folder)
        return auto, Engines(best["interpret"].seconds, best["jit"].seconds, *shares)
