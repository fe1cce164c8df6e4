"""Wind, and the lean with which a hovering vehicle resists it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from vpcpp_ros.errors import SettingError
from vpcpp_ros.world.rotations import matrix_from_quaternion

GRAVITY_M_S2 = 9.80665


@dataclass(frozen=True)
class Lean:
    """The thrust axis's slope from upright, fixed in the world: metres sideways per metre up."""

    east: float = 0.0
    north: float = 0.0

    @classmethod
    def toward(cls, angle_deg: float, toward_deg: float) -> "Lean":
        slope, bearing = math.tan(math.radians(angle_deg)), math.radians(toward_deg)
        return cls(slope * math.sin(bearing), slope * math.cos(bearing))

    @classmethod
    def of_attitude(cls, q_frd_to_ned: Sequence[float]) -> "Lean":
        north, east, down = matrix_from_quaternion(q_frd_to_ned)[:, 2]
        return cls(float(-east / max(down, 1e-6)), float(-north / max(down, 1e-6)))

    @property
    def angle_deg(self) -> float:
        return math.degrees(math.atan(math.hypot(self.east, self.north)))

    @property
    def toward_deg(self) -> float:
        return math.degrees(math.atan2(self.east, self.north)) % 360

    def roll_pitch_deg(self, heading_deg: float) -> tuple[float, float]:
        """The roll and pitch that give this lean at a heading."""
        sine, cosine = math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))
        ahead = self.east * sine + self.north * cosine
        right = self.east * cosine - self.north * sine
        return math.degrees(math.atan2(right, math.hypot(1, ahead))), -math.degrees(
            math.atan(ahead)
        )

    def wind(self, drag_per_s: float) -> "Wind":
        """The wind that would cause this lean."""
        if drag_per_s <= 0:
            return Wind()
        return Wind(math.hypot(self.east, self.north) * GRAVITY_M_S2 / drag_per_s, self.toward_deg)


@dataclass(frozen=True)
class Wind:
    """A steady wind. Its direction is where it comes from, clockwise from north."""

    speed_m_s: float = 0.0
    from_deg: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Wind":
        """Read `SPEED@FROM`. Empty text is calm."""
        if text.strip() in ("", "0"):
            return cls()
        try:
            speed_m_s, from_deg = (float(part) for part in text.split("@"))
        except ValueError:
            speed_m_s = from_deg = math.nan
        if not (0 <= speed_m_s <= 100 and abs(from_deg) <= 360):
            raise SettingError(
                f"wind (--wind) is {text!r}; write SPEED@FROM in m/s and degrees, as in 6.7@270."
            )
        return cls(speed_m_s, from_deg % 360)

    def __str__(self) -> str:
        return f"{self.speed_m_s:.1f}@{self.from_deg:.0f}"

    @property
    def velocity_enu_m_s(self) -> tuple[float, float]:
        """Where the air goes, as (east, north)."""
        bearing = math.radians(self.from_deg)
        return -self.speed_m_s * math.sin(bearing), -self.speed_m_s * math.cos(bearing)

    def lean(self, drag_per_s: float) -> Lean:
        east, north = self.velocity_enu_m_s
        return Lean(-east * drag_per_s / GRAVITY_M_S2, -north * drag_per_s / GRAVITY_M_S2)
