"""A multicopter's motion under PX4's cascade: position, velocity, attitude, body rates, thrust.

Everything is per unit of mass, in NED with the ground at z = 0. Gains are PX4's defaults.
"""

import math

import numpy as np

from vpcpp_ros.world.arrays import Floats
from vpcpp_ros.world.jit import inline, jit
from vpcpp_ros.world.wind import GRAVITY_M_S2

# Where each quantity starts in the state vector.
POSITION, VELOCITY, ATTITUDE, RATES, ACCELERATION, INTEGRAL, THRUST = 0, 3, 6, 10, 13, 16, 19
STATE_SIZE = 20
# The demand starts with POSITION and VELOCITY too. NaN leaves a quantity uncontrolled.
FEED_FORWARD, YAW, YAW_RATE, MOST_CLIMB, MOTORS_ON = 6, 9, 10, 11, 12
DEMAND_SIZE = 13

_POSITION_GAIN = (0.95, 0.95, 1.0)
_VELOCITY_GAIN = (1.8, 1.8, 4.0)
_INTEGRAL_GAIN = (0.4, 0.4, 2.0)
_DAMPING_GAIN = (0.2, 0.2, 0.0)
_TILT_GAIN, _YAW_GAIN = 6.5, 2.8
_MOST_SPEED_M_S, _MOST_DESCENT_M_S = 12.0, 1.5
_MOST_SLOPE = math.tan(math.radians(45))
_MOST_RATE_RAD_S = math.radians(200)
_LEAST_THRUST_M_S2, _MOST_THRUST_M_S2 = 0.24 * GRAVITY_M_S2, 2 * GRAVITY_M_S2
_RATE_LAG_S, _MOTOR_LAG_S = 0.04, 0.03
_LONGEST_STEP_S = 0.005

Vector = tuple[float, float, float]


def resting_state(yaw_rad: float) -> Floats:
    state = np.zeros(STATE_SIZE)
    state[ATTITUDE], state[ATTITUDE + 3] = math.cos(yaw_rad / 2), math.sin(yaw_rad / 2)
    return state


@jit
def advance(
    state: Floats,
    demand: Floats,
    wind_north_m_s: float,
    wind_east_m_s: float,
    drag_per_s: float,
    duration_s: float,
) -> None:
    """Move the state on in place. Drag is linear in airspeed, as a rotor's mostly is."""
    steps = max(1, math.ceil(duration_s / _LONGEST_STEP_S - 1e-9))
    dt_s = duration_s / steps
    for _ in range(steps):
        north, east, down = _wanted_acceleration(state, demand, dt_s)
        # PX4 takes the tilt from the sideways demand alone, so that climbing does not upset it.
        slope = math.hypot(north, east) / GRAVITY_M_S2
        scale = min(1.0, _MOST_SLOPE / max(slope, 1e-9)) / GRAVITY_M_S2
        upright = 1 / math.sqrt(1 + (north * scale) ** 2 + (east * scale) ** 2)
        _turn(state, demand, (-north * scale * upright, -east * scale * upright, upright), dt_s)
        thrust = min(_MOST_THRUST_M_S2, max(_LEAST_THRUST_M_S2, (GRAVITY_M_S2 - down) / upright))
        state[THRUST] += (thrust * demand[MOTORS_ON] - state[THRUST]) * dt_s / _MOTOR_LAG_S
        _move(state, (wind_north_m_s, wind_east_m_s, 0.0), drag_per_s, dt_s)


@inline
def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value


@jit
def _wanted_acceleration(state: Floats, demand: Floats, dt_s: float) -> Vector:
    north, east, down = (
        _wanted_velocity(state, demand, 0),
        _wanted_velocity(state, demand, 1),
        _wanted_velocity(state, demand, 2),
    )
    speed_m_s = math.hypot(north, east)
    if speed_m_s > _MOST_SPEED_M_S:
        north, east = north * _MOST_SPEED_M_S / speed_m_s, east * _MOST_SPEED_M_S / speed_m_s
    if not math.isnan(down):
        down = min(_MOST_DESCENT_M_S, max(-demand[MOST_CLIMB], down))
    return (
        _velocity_loop(state, demand, 0, north, dt_s),
        _velocity_loop(state, demand, 1, east, dt_s),
        _velocity_loop(state, demand, 2, down, dt_s),
    )


@jit
def _wanted_velocity(state: Floats, demand: Floats, axis: int) -> float:
    error_m = demand[POSITION + axis] - state[POSITION + axis]
    if math.isnan(error_m):
        return demand[VELOCITY + axis]
    return error_m * _POSITION_GAIN[axis] + _or_zero(demand[VELOCITY + axis])


@jit
def _velocity_loop(state: Floats, demand: Floats, axis: int, m_s: float, dt_s: float) -> float:
    wanted = _or_zero(demand[FEED_FORWARD + axis])
    if math.isnan(m_s):
        return wanted
    error_m_s = m_s - state[VELOCITY + axis]
    wanted += error_m_s * _VELOCITY_GAIN[axis] + state[INTEGRAL + axis]
    wanted -= state[ACCELERATION + axis] * _DAMPING_GAIN[axis]
    winding_up = abs(wanted) > 0.75 * GRAVITY_M_S2 and wanted * error_m_s > 0
    if axis < 2 and state[POSITION + 2] >= 0:
        state[INTEGRAL + axis] = 0.0
    elif not winding_up:
        state[INTEGRAL + axis] += error_m_s * _INTEGRAL_GAIN[axis] * dt_s
    return wanted


@jit
def _turn(state: Floats, demand: Floats, wanted_down: Vector, dt_s: float) -> None:
    """Tilt the body's down axis toward the wanted one, and turn about the vertical."""
    w, x, y, z = state[ATTITUDE : ATTITUDE + 4]
    if state[POSITION + 2] >= 0:
        level = 1 / math.hypot(w, z)
        state[ATTITUDE : ATTITUDE + 4] = w * level, 0.0, 0.0, z * level
        state[RATES : RATES + 3] = 0.0
        return
    a, b, c = _down_axis(state)
    yaw_rad = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    yaw_error_rad = _or_zero((demand[YAW] - yaw_rad + math.pi) % math.tau - math.pi)
    yaw_rate = _YAW_GAIN * yaw_error_rad + _or_zero(demand[YAW_RATE])
    yaw_rate = min(_MOST_RATE_RAD_S, max(-_MOST_RATE_RAD_S, yaw_rate))
    # Rates are kept in the world's axes. Turning about the thrust axis leaves the lean alone.
    wanted_rates = (
        _TILT_GAIN * (b * wanted_down[2] - c * wanted_down[1]) + yaw_rate * a,
        _TILT_GAIN * (c * wanted_down[0] - a * wanted_down[2]) + yaw_rate * b,
        _TILT_GAIN * (a * wanted_down[1] - b * wanted_down[0]) + yaw_rate * c,
    )
    for axis in range(3):
        state[RATES + axis] += (wanted_rates[axis] - state[RATES + axis]) * dt_s / _RATE_LAG_S
    p, q, r = state[RATES] * dt_s / 2, state[RATES + 1] * dt_s / 2, state[RATES + 2] * dt_s / 2
    w, x, y, z = (
        w - p * x - q * y - r * z,
        x + p * w + q * z - r * y,
        y - p * z + q * w + r * x,
        z + p * y - q * x + r * w,
    )
    unit = 1 / math.sqrt(w * w + x * x + y * y + z * z)
    state[ATTITUDE : ATTITUDE + 4] = w * unit, x * unit, y * unit, z * unit


@jit
def _down_axis(state: Floats) -> Vector:
    w, x, y, z = state[ATTITUDE : ATTITUDE + 4]
    return 2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)


@jit
def _move(state: Floats, wind_m_s: Vector, drag_per_s: float, dt_s: float) -> None:
    down = _down_axis(state)
    for axis in range(3):
        drag = drag_per_s * (wind_m_s[axis] - state[VELOCITY + axis])
        state[ACCELERATION + axis] = drag - down[axis] * state[THRUST]
    state[ACCELERATION + 2] += GRAVITY_M_S2
    for axis in range(3):
        state[VELOCITY + axis] += state[ACCELERATION + axis] * dt_s
    if state[POSITION + 2] + state[VELOCITY + 2] * dt_s >= 0:
        state[POSITION + 2] = 0.0
        state[VELOCITY : VELOCITY + 3] = 0.0
        state[ACCELERATION : ACCELERATION + 3] = 0.0
    for axis in range(3):
        state[POSITION + axis] += state[VELOCITY + axis] * dt_s
