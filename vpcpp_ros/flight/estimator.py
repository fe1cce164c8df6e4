"""What two successive positions tell about PX4's estimator: its resets and its velocity's bias."""

import math

from vpcpp_ros.flight import autopilot as px4

_LONGEST_PREDICTION_S = 1.0
_RESET_AGREEMENT_M = 1.0
_BIAS_MEMORY_S = 1.0
_LARGEST_BIAS_M_S = 1.0
_LARGEST_SLIP_M = 0.1


def velocity_bias(bias_m_s: px4.Vector, old: px4.Position, new: px4.Position) -> px4.Vector:
    """Update how far the velocity is from the rate at which the position really changes.

    For seconds on end that reaches 0.8 m/s, and PX4 then hovers as many metres off its setpoint.
    """
    elapsed_s = (new.stamp_us - old.stamp_us) * 1e-6
    if not 0 < elapsed_s < _BIAS_MEMORY_S / 4:
        return bias_m_s
    axes = zip(old.velocity_ned_m_s, new.velocity_ned_m_s, old.ned_m, new.ned_m, strict=True)
    slips_m = [(v0 + v1) / 2 * elapsed_s - (p1 - p0) for v0, v1, p0, p1 in axes]
    if math.hypot(*slips_m) > _LARGEST_SLIP_M:
        return bias_m_s
    north, east, down = (
        bias + (slip_m - bias * elapsed_s) / _BIAS_MEMORY_S
        for bias, slip_m in zip(bias_m_s, slips_m, strict=True)
    )
    scale = _LARGEST_BIAS_M_S / max(_LARGEST_BIAS_M_S, math.hypot(north, east, down))
    return north * scale, east * scale, down * scale


def was_reset(old: px4.Position, new: px4.Position) -> bool:
    a, b = old.resets, new.resets
    return (
        (a.xy, a.z, a.heading) != (b.xy, b.z, b.heading)
        or old.origin != new.origin
        or abs(old.origin_altitude_m - new.origin_altitude_m) > 0
    )


def local_jump(old: px4.Position, new: px4.Position, waited_s: float) -> px4.Vector:
    """The jump in PX4's frame: as PX4 tells it, unless the positions themselves say otherwise.

    They do when a lost message hid one of two resets, or the origin moved unannounced.
    """
    a, b = old.resets, new.resets
    risen_m = new.origin_altitude_m - old.origin_altitude_m
    raised = abs(risen_m) > 0
    shifted = a.xy != b.xy or old.origin != new.origin
    told = (
        b.north_m if a.xy != b.xy else 0.0,
        b.east_m if a.xy != b.xy else 0.0,
        b.down_m if a.z != b.z else risen_m if raised else 0.0,
    )
    stamped_s = (new.stamp_us - old.stamp_us) * 1e-6
    elapsed_s = stamped_s if 0 < stamped_s < waited_s + 0.2 else waited_s
    jump = []
    for axis, affected in enumerate((shifted, shifted, a.z != b.z or raised)):
        speed_m_s = (old.velocity_ned_m_s[axis] + new.velocity_ned_m_s[axis]) / 2
        seen_m = new.ned_m[axis] - old.ned_m[axis] - speed_m_s * elapsed_s
        if not affected:
            jump.append(0.0)
        elif waited_s > _LONGEST_PREDICTION_S:
            jump.append(told[axis] if math.isfinite(told[axis]) else 0.0)
        else:
            agreed = abs(told[axis] - seen_m) < _RESET_AGREEMENT_M * (0.1 + elapsed_s)
            jump.append(told[axis] if agreed else seen_m)
    return jump[0], jump[1], jump[2]
