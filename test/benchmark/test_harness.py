"""The benchmark's bookkeeping: what it runs, keeps, converts and writes."""

import dataclasses

import pytest

from benchmark import __main__ as runner
from benchmark.comparison import cases, tables
from benchmark.comparison.solves import Solve, Store
from benchmark.comparison.suite import Suite
from benchmark.comparison.worker import job_of
from benchmark.page import fill_block
from vpcpp_ros.planning.planner import make_plan

SMALL = cases.PAPER.but("small", hectares=0.3)


def test_a_block_is_replaced_and_the_rest_of_the_page_kept(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- begin x -->\nold\n<!-- end x -->\nb\n")
    fill_block(page, "x", r"new \1")
    with pytest.raises(ValueError, match="begin y"):
        fill_block(page, "y", "lost")
    assert page.read_text() == "a\n<!-- begin x -->\nnew \\1\n<!-- end x -->\nb\n"


def test_topics_are_the_modules_with_a_main(capsys):
    assert "planning" in runner.topics()
    assert "page" not in runner.topics()
    assert runner.main(["nonesuch"]) == runner.main(["--quick"]) == 2
    assert "planning" in capsys.readouterr().err


def test_a_result_is_kept_for_the_same_request_only(tmp_path):
    solve = Solve(SMALL, "greedy")
    result = Store(tmp_path, ["greedy"], resume=False).result(solve)
    assert result.summary == result.plan.summary
    assert result.summary.area_m2 == pytest.approx(3000)
    assert result.peak_mb > 0
    assert Store(tmp_path, ["greedy"], resume=True).result(solve) == result
    assert Store(tmp_path, ["auto"], resume=False).result(solve) == result
    assert Store(tmp_path, ["greedy"], resume=False).will_run(solve)
    changed = dataclasses.replace(solve, case=SMALL.but("small", gsd_cm=6))
    assert Store(tmp_path, [], resume=True).result(changed) is None


def test_a_failed_solve_is_named_and_tried_again_on_resuming(tmp_path):
    solve, store = (
        Solve(SMALL.but("blind", gsd_cm=0.1), "greedy"),
        Store(tmp_path, ["greedy"], True),
    )
    assert store.result(solve) is None
    assert store.problems == {solve.key: "failed with status 1"}
    assert Store(tmp_path, ["greedy"], resume=True).will_run(solve)


@pytest.mark.parametrize("method", ["greedy", "lawnmower"])
def test_a_search_limit_bounds_search_time_to_within_a_stop(method):
    summary = make_plan(job_of(Solve(cases.PAPER, method, search_limit_s=180))).summary
    assert 165 < summary.search_time_s <= 180


def test_without_the_data_folder_only_our_own_files_are_used(tmp_path, monkeypatch):
    monkeypatch.delenv("VPCPP_TEST_DATA", raising=False)
    suite = Suite(Store(tmp_path, [], resume=False), seeds=3, quick=False)
    assert [case.name for case in suite.cases] == ["paper-5cm", "paper-10cm", "pond"]
    assert "| **Mean** | – |" in tables.full(suite)
    assert "region" not in tables.scale(suite)


def test_the_cases_span_six_areas_and_three_real_cameras(data_dir):
    jobs = [case.job() for case in cases.CASES]
    assert len({round(job.area.area_m2) for job in jobs}) >= 6
    assert len({case.camera for case in cases.CASES} - {"paper_like.yaml"}) >= 3
