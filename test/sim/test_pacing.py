"""The pace of simulated time beside real processes, on a made-up real clock."""

import pytest

from vpcpp_ros.flight.guidance import LONGEST_STEP_S
from vpcpp_ros.sim.pacing import Pacer

STEP_S = 0.04


def run(real_seconds, answers):
    """Simulated time reached, and the longest simulated silence of an executor."""
    pacer, now_s, heard_s, longest_s = Pacer(10, STEP_S), 0.0, 0.0, 0.0
    for millisecond in range(round(real_seconds * 1000)):
        if answers(millisecond):
            pacer.hear(0, heard_s := now_s)
        if pacer.allows_step(now_s, millisecond / 1000):
            now_s += STEP_S
            longest_s = max(longest_s, now_s - heard_s)
    return now_s, longest_s


def test_beside_a_quick_executor_it_runs_at_the_set_speed():
    assert run(5, lambda ms: True)[0] == pytest.approx(50, rel=0.01)


def test_a_slow_executor_gets_no_longer_step_than_its_mission_can_count():
    assert run(5, lambda ms: ms % 50 == 0)[1] <= LONGEST_STEP_S


def test_an_executor_that_stalls_for_a_second_never_looks_dead():
    reached_s, silence_s = run(10, lambda ms: ms % 2000 < 1000)
    assert silence_s < 0.4
    assert reached_s > 50


def test_an_executor_that_has_died_is_not_waited_for():
    assert run(5, lambda ms: ms == 0)[0] > 20
