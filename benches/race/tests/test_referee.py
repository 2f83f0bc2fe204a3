"""The referee, with entrants that only say how long they took."""

from pathlib import Path

from harness.contest import Answer, Contest, OverLimit, Peer, Result, Workload, Worldsum
from harness.referee import Referee
from reports.records import Conditions, Ratio, Record

LIMIT = 10


class Entrant:
    """A peer that always takes the same time, and counts its runs."""

    def __init__(self, seconds: float, answer: Answer = (0.5,)) -> None:
        self.result, self.runs = Result(seconds, answer), 0

    def run(self, limit: float) -> Result:
        self.runs += 1
        if self.result.seconds > limit:
            raise OverLimit
        return self.result


def race(
    entrant: Entrant,
    ours: Answer,
    families: list[str | None],
    folder: Path,
    expected: Answer | None = None,
) -> list[Record]:
    referee = Referee(Worldsum(Path(), [], LIMIT), 3, ["ProbLog"], 3, LIMIT)
    contest = Contest(lambda _: Result(2, ours), [Peer("ProbLog", "sdd", entrant.run)], expected)
    records = [Record("model", "grid", Conditions("", "", 3, 3, LIMIT)) for _ in families]
    for family, record in zip(families, records, strict=True):
        referee.race(Workload("model", "grid", lambda _: contest, family), folder, record)
    return records


def test_a_peer_is_repeated_as_often_as_fits_in_its_limit(tmp_path: Path) -> None:
    for seconds, runs in ((1, 3), (4, 2), (6, 1), (11, 1)):
        race(entrant := Entrant(seconds), [0.5], [None], tmp_path)
        assert entrant.runs == runs


def test_a_peer_that_met_the_limit_is_spared_the_rest_of_that_family(tmp_path: Path) -> None:
    records = race(entrant := Entrant(11), [0.5], ["grid", "grid", "network"], tmp_path, [0.5])
    assert entrant.runs == 2
    assert [record.peers[0].tried for record in records] == [True, False, True]
    assert records[1].ratio() == Ratio(5, at_least=True)


def test_answers_are_matched_by_their_queries(tmp_path: Path) -> None:
    theirs = {"p(a, 'B')": 0.5, "q": 0.0}
    (right,) = race(Entrant(4, theirs), {"p(a,B)": 0.5}, [None], tmp_path)
    (wrong,) = race(Entrant(4, theirs), {"p(a,B)": 0.5, "r": 0.1}, [None], tmp_path)
    assert (right.errors, right.ratio()) == ([], Ratio(2))
    assert (wrong.errors, wrong.ratio()) == (["worldsum: r is 0.1, expected 0"], None)


def test_an_answer_that_nobody_confirms_has_no_ratio(tmp_path: Path) -> None:
    (record,) = race(Entrant(11), [0.5], [None], tmp_path)
    assert record.errors == ["no peer finished, so the answer cannot be checked"]
    assert record.ratio() is None
