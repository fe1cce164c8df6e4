"""A camera's intrinsic calibration, as plain checked data."""

import math
from dataclasses import dataclass

from vpcpp_ros.errors import CameraError

COEFFICIENT_COUNTS = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}
_MAX_SIDE_PX = 100_000


@dataclass(frozen=True)
class Calibration:
    """Intrinsics of the delivered image, in OpenCV's conventions and coefficient order."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    model: str = "plumb_bob"
    coefficients: tuple[float, ...] = ()
    name: str = ""
    approximate: bool = False

    def __post_init__(self) -> None:
        numbers = (self.width, self.height, self.fx, self.fy, self.cx, self.cy, *self.coefficients)
        if not all(abs(number) < 1e9 for number in numbers):
            raise CameraError("The calibration holds NaN or huge values. Calibrate again.")
        if self.fx <= 0 or self.fy <= 0:
            raise CameraError(
                "The camera is uncalibrated: its focal length is zero or negative. "
                "Calibrate it, or give its field of view and image size."
            )
        if not (2 <= self.width <= _MAX_SIDE_PX and 2 <= self.height <= _MAX_SIDE_PX):
            raise CameraError(
                f"The image size is {self.width} x {self.height}. Give the real size in pixels."
            )
        on_image = 0 < self.cx < self.width - 1 and 0 < self.cy < self.height - 1
        if not on_image and math.hypot(self.cx / self.fx, self.cy / self.fy) > 10:
            raise CameraError("The principal point is far off the image. Calibrate again.")
        count = COEFFICIENT_COUNTS.get(self.model)
        if count is None:
            raise CameraError(
                f"The lens model {self.model!r} is not supported. "
                f"Calibrate as one of {', '.join(COEFFICIENT_COUNTS)}."
            )
        if any(self.coefficients[count:]):
            raise CameraError(
                f"The {self.model} model has {count} coefficients, but {len(self.coefficients)} "
                "are given. Name the model that they belong to."
            )
        padded = (*map(float, self.coefficients), *[0.0] * count)[:count]
        object.__setattr__(self, "coefficients", padded)
