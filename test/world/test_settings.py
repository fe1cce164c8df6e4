import math

import pytest

from vpcpp_ros.errors import SettingError
from vpcpp_ros.settings.job import Settings

NEEDED = {"camera_tilt_deg": 60, "gsd_cm": 5}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"gsd_cm": math.nan}, r"gsd_cm \(--gsd\) is nan"),
        ({"gsd_cm": "5"}, "a number"),
        ({"seed": 1.5}, "a whole number"),
        ({"method": "best"}, "one of auto"),
        ({"altitude_m": 130}, "above the ceiling"),
        ({"gsd": 5}, "Did you mean gsd_cm"),
    ],
)
def test_a_bad_setting_is_named_with_what_it_must_be(change, words):
    with pytest.raises(SettingError, match=words):
        Settings.from_mapping({**NEEDED, **change})


def test_a_sortie_gets_the_battery_less_its_reserve_or_the_whole_limit_if_that_is_less():
    assert Settings(**NEEDED, battery_s=600).sortie_limit_s == 540
    assert Settings(**NEEDED, battery_s=600, max_time_s=300).sortie_limit_s == 300
