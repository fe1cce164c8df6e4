"""px4_msgs messages as the mission's plain values, and back, for every PX4 release.

A message is anything with px4_msgs' attributes. Only fields that all releases share are used.
"""

import math
from collections.abc import Callable
from typing import Any

from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.world.frames import LatLon

Value = px4.Telemetry | px4.Demand
_ARMED, _DISARMED = 2, 1
_QUADROTOR, _ROTARY_WING, _AUTOPILOT_COMPONENT = 2, 1, 1


def message_name(kind: type) -> str:
    """The px4_msgs type that carries a kind of value: `VehicleStatus` for `Status`."""
    return _KINDS[kind][0]


def from_message(kind: type, message: Any) -> Any:
    """Read a message as a value of that kind."""
    return _KINDS[kind][1](message)


def to_fields(value: Value) -> dict[str, Any]:
    """The fields of the message that carries a value. All others stay zero."""
    return _KINDS[type(value)][2](value)


def _vector(array: Any) -> px4.Vector:
    return float(array[0]), float(array[1]), float(array[2])


def _status(m: Any) -> px4.Status:
    return px4.Status(
        int(m.timestamp),
        bool(m.arming_state == _ARMED),
        int(m.nav_state),
        int(m.nav_state_timestamp),
        bool(m.failsafe),
        int(m.system_id),
        bool(m.pre_flight_checks_pass),
        int(m.armed_time),
    )


def _status_fields(v: px4.Status) -> dict[str, Any]:
    return {
        "timestamp": v.stamp_us,
        "arming_state": _ARMED if v.armed else _DISARMED,
        "nav_state": int(v.mode),
        "nav_state_user_intention": int(v.mode),
        "nav_state_timestamp": v.mode_since_us,
        "armed_time": v.armed_since_us,
        "failsafe": v.failsafe,
        "system_id": v.system_id,
        "component_id": _AUTOPILOT_COMPONENT,
        "system_type": _QUADROTOR,
        "vehicle_type": _ROTARY_WING,
        "pre_flight_checks_pass": v.checks_pass,
    }


def _position(m: Any) -> px4.Position:
    on_earth = m.xy_global and abs(m.ref_lat) <= 90 and abs(m.ref_lon) <= 180
    valid = m.xy_valid and m.z_valid and m.v_xy_valid and m.v_z_valid and not m.dead_reckoning
    return px4.Position(
        int(m.timestamp),
        (float(m.x), float(m.y), float(m.z)),
        (float(m.vx), float(m.vy), float(m.vz)),
        float(m.heading),
        LatLon(float(m.ref_lat), float(m.ref_lon)) if on_earth else None,
        float(m.ref_alt) if m.z_global else math.nan,
        bool(valid),
        px4.Resets(
            int(m.xy_reset_counter),
            float(m.delta_xy[0]),
            float(m.delta_xy[1]),
            int(m.z_reset_counter),
            float(m.delta_z),
            int(m.heading_reset_counter),
            float(m.delta_heading),
        ),
    )


def _position_fields(v: px4.Position) -> dict[str, Any]:
    lat, lon = v.origin or (math.nan, math.nan)
    return {
        "timestamp": v.stamp_us,
        "timestamp_sample": v.stamp_us,
        **dict.fromkeys(("xy_valid", "z_valid", "v_xy_valid", "v_z_valid"), v.valid),
        **dict(zip(("x", "y", "z", "vx", "vy", "vz"), v.ned_m + v.velocity_ned_m_s, strict=True)),
        "heading": v.heading_rad,
        "heading_good_for_control": v.valid,
        "xy_global": v.origin is not None,
        "z_global": math.isfinite(v.origin_altitude_m),
        "ref_lat": lat,
        "ref_lon": lon,
        "ref_alt": v.origin_altitude_m,
        "xy_reset_counter": v.resets.xy,
        "delta_xy": (v.resets.north_m, v.resets.east_m),
        "z_reset_counter": v.resets.z,
        "delta_z": v.resets.down_m,
        "heading_reset_counter": v.resets.heading,
        "delta_heading": v.resets.heading_rad,
    }


def _attitude(m: Any) -> px4.Attitude:
    return px4.Attitude(int(m.timestamp), (*_vector(m.q), float(m.q[3])), int(m.quat_reset_counter))


def _attitude_fields(v: px4.Attitude) -> dict[str, Any]:
    stamps = {"timestamp": v.stamp_us, "timestamp_sample": v.stamp_us}
    return {**stamps, "q": v.q_frd_to_ned, "quat_reset_counter": v.resets}


def _battery(m: Any) -> px4.Battery:
    known = m.connected and 0 <= m.remaining <= 1
    return px4.Battery(int(m.timestamp), float(m.remaining) if known else math.nan, int(m.warning))


def _battery_fields(v: px4.Battery) -> dict[str, Any]:
    known = math.isfinite(v.remaining)
    charge = {"connected": known, "remaining": v.remaining if known else -1.0}
    return {"timestamp": v.stamp_us, "warning": v.warning, **charge}


def _setpoint(m: Any) -> px4.Setpoint:
    motion = _vector(m.position), _vector(m.velocity), _vector(m.acceleration)
    return px4.Setpoint(*motion, float(m.yaw), float(m.yawspeed))


def _setpoint_fields(v: px4.Setpoint) -> dict[str, Any]:
    # The timestamp stays 0, here and in the other demands: PX4 then uses the time of arrival.
    return {
        "position": v.ned_m,
        "velocity": v.velocity_ned_m_s,
        "acceleration": v.acceleration_ned_m_s2,
        "jerk": px4.UNCONTROLLED,
        "yaw": v.yaw_rad,
        "yawspeed": v.yaw_rate_rad_s,
    }


def _command(m: Any) -> px4.Command:
    params = tuple(float(getattr(m, f"param{n}")) for n in range(1, 8))
    return px4.Command(int(m.command), params, int(m.target_system))


def _command_fields(v: px4.Command) -> dict[str, Any]:
    params = (*v.params, *[math.nan] * (7 - len(v.params)))
    return {
        "command": int(v.order),
        **{f"param{n}": float(param) for n, param in enumerate(params, 1)},
        "target_system": v.system_id,
        "target_component": _AUTOPILOT_COMPONENT,
        "source_system": v.system_id,
        "source_component": px4.COMPANION_COMPONENT,
        "from_external": True,
    }


_KINDS: dict[type, tuple[str, Callable[[Any], Any], Callable[[Any], dict[str, Any]]]] = {
    px4.Status: ("VehicleStatus", _status, _status_fields),
    px4.Position: ("VehicleLocalPosition", _position, _position_fields),
    px4.Attitude: ("VehicleAttitude", _attitude, _attitude_fields),
    px4.Battery: ("BatteryStatus", _battery, _battery_fields),
    px4.Landed: (
        "VehicleLandDetected",
        lambda m: px4.Landed(int(m.timestamp), bool(m.landed)),
        lambda v: {"timestamp": v.stamp_us, "landed": v.landed, "ground_contact": v.landed},
    ),
    px4.Ack: (
        "VehicleCommandAck",
        lambda m: px4.Ack(int(m.timestamp), int(m.command), int(m.result)),
        lambda v: {"timestamp": v.stamp_us, "command": int(v.order), "result": int(v.result)},
    ),
    px4.Heartbeat: (
        "OffboardControlMode",
        lambda m: px4.Heartbeat(bool(m.position)),
        lambda v: {"position": v.position},
    ),
    px4.Setpoint: ("TrajectorySetpoint", _setpoint, _setpoint_fields),
    px4.Command: ("VehicleCommand", _command, _command_fields),
}
