"""What the pages say."""

import dataclasses
import html
import re

import pytest
import shapely

from support.jobs import FRAME, PINHOLE, make_job
from support.searches import audit_of, plan_of
from vpcpp_ros.report.briefing import briefing
from vpcpp_ros.report.charts import Series, make_chart, steps
from vpcpp_ros.report.debriefing import debriefing
from vpcpp_ros.world.frames import LatLon


def words(page):
    body = page.html().split("<body>")[1].split("<script>")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def section(page, name):
    return next(part for part in page.sections if part.name == name)


@pytest.fixture(scope="module")
def small_plan():
    job = make_job(shapely.box(0, 0, 20, 20), PINHOLE, camera_tilt_deg=0, altitude_m=40)
    return plan_of(job, [[(10, 10, 0)]])


def test_the_verdict_comes_first_and_the_assumptions_are_stated(audit):
    text = words(debriefing(audit))
    verdict = f"{audit.achieved_percent:g} % of the area was seen. {audit.figures.unseen_m2:.0f} m²"
    assert text.index(verdict) < text.index("Achieved") < text.index("Map")
    assert "flat ground and nothing in the way" in text


def test_only_a_search_without_gaps_is_called_complete(small_plan, plan, audit):
    assert debriefing(audit_of(small_plan)).verdict == "All of the area was seen"
    assert briefing(small_plan).complete and "covers all" in briefing(small_plan).verdict
    assert not briefing(plan).complete and not debriefing(audit).complete
    assert "not a result" in words(briefing(small_plan))


def test_a_simulated_flight_cannot_pass_for_a_search(audit):
    simulated = dataclasses.replace(audit, simulated=True)
    assert "No real ground has been searched" in words(debriefing(simulated))
    assert "imulated" not in words(debriefing(audit))


def test_a_flight_that_never_stopped_says_so(small_plan):
    (sortie,) = small_plan.sorties
    corners = tuple(dataclasses.replace(w, hold_s=0.2) for w in sortie.waypoints)
    hasty = dataclasses.replace(
        small_plan, sorties=(dataclasses.replace(sortie, waypoints=corners),)
    )
    text = words(debriefing(audit_of(hasty, plan=None, planned=None)))
    assert "None of the area was seen" in text and "never held still" in text
    assert "Planned" not in text


def test_the_gap_is_listed_where_no_stop_looked(plan, audit):
    for page in briefing(plan), debriefing(audit):
        decimal = section(page, "gaps").tables[0].rows[0][3]
        east_m, north_m = FRAME.to_local(*LatLon.parse("".join(decimal)))
        assert 65 < east_m < 90 and 28 < north_m < 50


def test_gaps_past_the_numbered_ones_are_still_listed(audit):
    page = debriefing(dataclasses.replace(audit, gaps=audit.gaps[:1] * 23))
    assert [len(table.rows) for table in section(page, "gaps").tables] == [20, 3]


def test_each_stop_has_the_lean_and_the_error_that_were_flown(audit):
    rows = section(debriefing(audit), "stops").tables[0].rows
    assert [tuple(row[3:5]) for row in rows] == [("6.0°", "0.40 m")] * 5


def test_fleets_batteries_priorities_and_keep_outs_are_shown(plan, audit):
    before, after = words(briefing(plan)), words(debriefing(audit))
    for said in "Vehicle 0, sortie 2", "Vehicle 1", "10 % of a battery", "Return mode":
        assert said in before
    for said in "Share weighted by priority", "with 16 m² of the area", "×5", "Fence":
        assert said in before and said in after
    assert "closest approach" in after


def test_a_chart_never_shows_ground_before_it_is_seen():
    curve = Series("", "", "solid", *steps([2, 4], [50, 100]))
    chart = make_chart("", "", [curve], 100)
    points = [tuple(map(float, p.split(","))) for p in chart.paths[0][1][1:].split()]
    two, four = (round(10 * tick.percent, 1) for tick in chart.x_ticks if tick.text in ("2", "4"))
    assert points == [(0, 0), (two, 0), (two, -500), (four, -500), (four, -1000)]
