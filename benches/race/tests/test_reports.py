"""The tables and the chart say what the records say, and leave all else alone."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from harness.contest import PROJECT
from reports import chart, publication, tables
from reports.records import Conditions, Engines, Record, Standing

TODAY = Conditions("2026-01-01", "a machine", runs=3, peer_runs=3, limit=30)
SVG = "{http://www.w3.org/2000/svg}"
ODD_NAME = '<b>&"`a|b\\1\n.pl'


def raced(name: str, seconds: float, peer_seconds: float, *, finished: bool = True) -> Record:
    peer = Standing("ProbLog", "2.3.0", "sdd", peer_seconds, finished)
    return Record(name, name.partition("-")[0], TODAY, seconds, 10, [peer])


def marked(name: str) -> str:
    return f"<!-- race: {name} -->\nstale\n<!-- end -->\n"


@pytest.fixture
def project(tmp_path: Path) -> Path:
    for path in (publication.RESULTS, *publication.PAGES):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
    for page in publication.PAGES:
        (tmp_path / page).write_text(marked("peers-by-workload"))
    return tmp_path


def test_only_the_marked_text_is_rewritten() -> None:
    records = [raced("grid-6", 0.5, 1), raced("grid-8", 1, 8, finished=False)]
    page = tables.rewrite(f"before\n{marked('peers-by-group')}after\n", records)
    assert page.splitlines() == [
        "before",
        "<!-- race: peers-by-group -->",
        "",
        "| group | work | peers | models | geometric mean | worst |",
        "| --- | --- | --- | --- | --- | --- |",
        "| `grid` | reachability when parts fail | ProbLog 2.3.0 | 2 | >4 | 2 |",
        "",
        "<!-- end -->",
        "after",
    ]
    assert tables.rewrite(page, records) == page


@pytest.mark.parametrize(
    "page", [marked("unknown"), "<!-- race: headline -->\n" + marked("headline")]
)
def test_a_bad_marker_is_refused(page: str) -> None:
    with pytest.raises(ValueError, match="no "):
        tables.rewrite(page, [])


def test_a_wrong_answer_has_no_ratio_and_is_not_hidden() -> None:
    records = [raced("grid-6", 1, 2), replace(raced("grid-8", 1, 100), errors=["wrong"])]
    assert "| 1, and 1 failed | 2 | 2 |" in tables.peers_by_group(records)
    assert "| `grid-8` | failed | 10 | ProbLog | 100 | - |" in tables.peers_by_workload(records)
    assert "(1 failed)" in chart.draw(records)


def test_the_gain_is_the_interpreter_over_the_default_engine() -> None:
    record = Record("kernels-sweep", "kernels", TODAY, 0.5, 10, engines=Engines(2, 0.6, 0.75, 0.02))
    row = "| `kernels-sweep` | 2 | 0.6 | 0.5 | 4 | 75% | 2% | 10 |"
    assert row in tables.engines_by_workload([record])
    assert "kernels" not in tables.peers_by_workload([record])


def test_publishing_replaces_only_what_was_raced(project: Path) -> None:
    publication.publish([raced("bayes-alarm", 1, 2), raced("grid-6", 1, 3)], project)
    publication.publish([raced("bayes-alarm", 4, 20)], project)
    assert publication.load(project) == [raced("grid-6", 1, 3), raced("bayes-alarm", 4, 20)]
    page = (project / "README.md").read_text()
    assert (
        "| `grid-6` | 1 | 10 | ProbLog | 3 | 3 |\n| `bayes-alarm` | 4 | 10 | ProbLog | 20 | 5 |"
        in page
    )


def test_the_chart_places_ratios_on_a_logarithmic_axis() -> None:
    records = [raced(f"grid-{ratio}", 1, ratio) for ratio in (0.1, 1, 10, 100)]
    dots = ElementTree.fromstring(chart.draw(records)).iter(f"{SVG}circle")
    step = (chart.AXIS_END - chart.AXIS_START) / 3
    wanted = [chart.AXIS_START + step * place for place in range(4)]
    assert [float(dot.attrib["cx"]) for dot in dots] == pytest.approx(wanted, abs=0.1)


def test_the_name_of_a_model_stays_text() -> None:
    records = [replace(raced("models-", 1, 2), name=ODD_NAME)]
    picture = ElementTree.fromstring(chart.draw(records))
    assert ODD_NAME.replace("\n", "\ufffd") in [each.text for each in picture.iter(f"{SVG}text")]
    page = tables.rewrite(marked("peers-by-workload"), records)
    assert '| `` <b>&"`a\\|b\\1\ufffd.pl `` | 1 |' in page


def test_the_project_shows_its_results() -> None:
    for path, text in publication.drawn(PROJECT).items():
        stale = (PROJECT / path).read_text(encoding="utf-8") != text
        assert not stale, f"{path} is stale: run `python3 benches/race --redraw`"
