"""Made-up flights as PX4 would report them, with no dynamics: the pose is whatever a test says."""

import math
from types import SimpleNamespace

from support.jobs import FRAME
from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.coverage.tracker import Tracker
from vpcpp_ros.formats.recordings.writer import BagWriter
from vpcpp_ros.world.frames import px4_to_local
from vpcpp_ros.world.rotations import quaternion_from_euler

POSITION, ATTITUDE, STATUS = "VehicleLocalPosition", "VehicleAttitude", "VehicleStatus"
GIMBAL = "GimbalDeviceAttitudeStatus"
METHODS = {
    POSITION: "position",
    ATTITUDE: "attitude",
    STATUS: "status",
    GIMBAL: "gimbal",
    "VehicleLandDetected": "land_detected",
}
FLAGS = ("xy_valid", "z_valid", "v_xy_valid", "v_z_valid", "xy_global", "z_global")


class Flight:
    """A list of (time_us, type name, message). The local origin is 1 km off and 7 m lower."""

    def __init__(self, rate_hz=50, start_us=1_000_000, on_ground=True):
        self.messages = []
        self.now_us, self.step_us = start_us, round(1e6 / rate_hz)
        self.clock_offset_us = 0
        self.origin, self.ground_z = FRAME.place(-300, -950), -7.0
        self.fields = {"ref_alt": 100.0, "xy_reset_counter": 0, "z_reset_counter": 0, "delta_z": 0}
        self.where = (0.0, 0.0, 0.0, 0.0)
        if on_ground:
            self.stand()

    def stand(self, east=0.0, north=0.0):
        for arming_state in (1, 2):
            self.emit(STATUS, arming_state=arming_state, takeoff_time=0)
            self.hover(east, north, 0, seconds=0.5)
        return self.emit(STATUS, arming_state=2, takeoff_time=self.now_us)

    def emit(self, name, **fields):
        message = SimpleNamespace(**{"timestamp": self.now_us + self.clock_offset_us, **fields})
        self.messages.append((self.now_us, name, message))
        return self

    def sample(self, east, north, height, heading=0.0, roll=0.0, pitch=0.0, speed=0.0, **fields):
        self.where = (east, north, height, heading)
        x, y = px4_to_local(self.origin, FRAME.place(east, north))
        self.emit(ATTITUDE, q=quaternion_from_euler(roll, pitch, heading), quat_reset_counter=0)
        place = {"x": x, "y": y, "z": self.ground_z - height, "vx": speed, "vy": 0.0, "vz": 0.0}
        origin = {"ref_lat": self.origin.lat, "ref_lon": self.origin.lon}
        flags = dict.fromkeys(FLAGS, True)
        self.emit(POSITION, **{**flags, **place, **origin, **self.fields, **fields})
        self.now_us += self.step_us
        return self

    def hover(self, *station, seconds=2.0, **options):
        """Stay for `seconds` from the first sample to the last."""
        for _ in range(round(seconds * 1e6 / self.step_us) + 1):
            self.sample(*station, **options)
        return self

    def go(self, east, north, height, heading=0.0, speed=5.0):
        start, end = self.where, (east, north, height, heading)
        steps = max(10, round(math.dist(start[:3], end[:3]) / speed * 1e6 / self.step_us))
        for step in range(steps + 1):
            self.sample(
                *(a + (b - a) * step / steps for a, b in zip(start, end, strict=True)), speed=speed
            )
        return self.hover(*end, seconds=0.1, speed=speed)

    def visit(self, *station, **options):
        return self.go(*station).hover(*station, **options)

    def skip(self, seconds):
        self.now_us += round(seconds * 1e6)
        return self

    def without(self, name):
        self.messages = [entry for entry in self.messages if entry[1] != name]
        return self

    def track(self, *sinks, **options):
        tracker = Tracker(*sinks, **options)
        for _, name, message in self.messages:
            getattr(tracker, METHODS[name])(message)
        return tracker

    def accumulate(self, job, into=None, vehicle=0, **options):
        accumulator = into or Accumulator(job)
        self.track(lambda pose: accumulator.add(pose, vehicle), **options)
        accumulator.flush()
        return accumulator

    def write(self, bag, prefix="/fmu/out"):
        for time_us, name, message in self.messages:
            bag.write_px4(name, message, time_us * 1000, prefix)

    def record(self, folder, release="1.16"):
        with BagWriter(folder, release) as bag:
            self.write(bag)
        return folder
