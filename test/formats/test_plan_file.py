"""A stored plan comes back exactly, and a changed one is either sound or refused."""

import copy
import json
import math
import random

import pytest
import shapely

from support.jobs import FRAME, make_job
from vpcpp_ros.errors import InputError
from vpcpp_ros.formats import plan_file
from vpcpp_ros.settings.job import Settings

ODD_VALUES = (None, True, "", "7", -1, 0, 1e300, 10**400, math.nan, math.inf, [], {}, [[[]]], 0.5)


@pytest.fixture
def document(samples):
    return json.loads((samples / "plan_v1.json").read_text())


def read(document):
    return plan_file.plan_from_json(json.dumps(document), "edited.json")


def test_the_version_1_samples_open(sample_plan, samples):
    job = sample_plan.job
    assert [(s.vehicle, len(s.stops)) for s in sample_plan.sorties] == [(0, 2), (0, 1), (1, 2)]
    assert (job.area.area_m2, job.keep_out.area, job.fence.area) == (7200, 100, 16_000)
    assert (job.priorities[0].weight, job.details[0].gsd_cm, job.calibration.fx) == (5, 3, 880)
    assert len(sample_plan.territories[1].transit) == 1
    assert plan_file.read_job(samples / "job_v1.json") == job


def test_a_round_trip_is_exact(sample_plan, tmp_path):
    plan_file.write_plan(sample_plan, tmp_path / "plan.json")
    assert plan_file.read_plan(tmp_path / "plan.json") == sample_plan
    ring = shapely.Point(0.1, 0.7).buffer(40.3).difference(shapely.Point(3, 3).buffer(9.1))
    job = make_job(ring, fly_area=ring.envelope, wind="3@45")
    assert plan_file.job_from_json(plan_file.job_to_json(job)) == job


def test_settings_that_a_stored_plan_lacks_take_their_defaults(document):
    document["job"]["settings"] = {"camera_tilt_deg": 60, "gsd_cm": 5, "vehicles": 2}
    assert read(document).job.settings == Settings(camera_tilt_deg=60, gsd_cm=5, vehicles=2)


def test_a_newer_version_is_refused(document):
    with pytest.raises(InputError, match=r"version 2 of vpcpp-plan.*Update"):
        read({**document, "version": 2})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"height_m": 0}, "height_m is 0"),
        ({"height_m": 180}, "from 1 to 120"),
        ({"height_m": "18"}, "must be a number"),
        ({"heading_deg": math.nan}, "heading_deg is nan"),
        ({"hold_s": -5}, "hold_s is -5"),
        ({"lat": 38.414}, "km from the area"),
        (FRAME.place(25, 25)._asdict(), "enters a keep-out"),
        (FRAME.place(40, 40)._asdict(), "enters a keep-out"),
        (FRAME.place(-25, 0)._asdict(), "leaves the fence"),
    ],
)
def test_an_edit_that_would_be_a_bad_setpoint_is_named(document, change, message):
    document["sorties"][0]["waypoints"][0].update(change)
    with pytest.raises(InputError, match=r"^edited\.json: sorties\[0\]\.waypoints\[0\]") as refusal:
        read(document)
    assert message in str(refusal.value)


def test_deleting_a_corner_of_the_way_home_is_noticed(document):
    del document["sorties"][0]["waypoints"][-1]
    with pytest.raises(InputError, match="way home that enters a keep-out"):
        read(document)


def test_a_mistyped_home_is_noticed(document):
    document["job"]["fence_m"] = None
    document["sorties"][1]["home"]["lat"] -= 0.1
    with pytest.raises(InputError, match=r"sorties\[1\]\.home is 11\.1 km"):
        read(document)


def test_a_misspelt_keep_out_or_setting_is_not_dropped(document):
    document["job"]["settings"]["clearence_m"] = 30
    with pytest.raises(InputError, match="Did you mean clearance_m"):
        read(document)
    del document["job"]["settings"]["clearence_m"], document["job"]["keep_out_m"]
    with pytest.raises(InputError, match="keep_out_m is missing"):
        read(document)


def slots(value):
    keys = value if isinstance(value, dict) else range(len(value)) if type(value) is list else ()
    for key in keys:
        yield value, key
        yield from slots(value[key])


def test_any_changed_value_gives_a_flyable_plan_or_our_error(document):
    rng, outcomes = random.Random(0), set()
    for _ in range(400):
        changed = copy.deepcopy(document)
        holder, key = rng.choice(list(slots(changed)))
        holder[key] = rng.choice(ODD_VALUES)
        if rng.random() < 0.1:
            del holder[key]
        try:
            plan = read(changed)
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        for waypoint in (w for sortie in plan.sorties for w in sortie.waypoints):
            assert waypoint.place.distance_m(FRAME.origin) < 200
            assert 1 <= waypoint.height_m <= 120 and 0 <= waypoint.heading_deg <= 360
        assert plan_file.plan_from_json(plan_file.plan_to_json(plan)) == plan
    assert outcomes == {"read", "refused"}
