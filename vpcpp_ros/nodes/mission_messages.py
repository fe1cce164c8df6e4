"""A mission's reports, holds and results as ROS messages."""

import shapely
from geometry_msgs.msg import Point32

from vpcpp_ros import msg
from vpcpp_ros.action import FlyPlan
from vpcpp_ros.camera.footprint import Camera
from vpcpp_ros.flight.outputs import Code, Hold, Phase, Report, Result
from vpcpp_ros.nodes.diagnostics import ERROR, OK, WARN, Health
from vpcpp_ros.nodes.plan_messages import MAP_FRAME
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.rotations import (
    euler_from_quaternion,
    matrix_from_quaternion,
    quaternion_from_euler,
    swap_px4_and_ros,
)


def status_message(report: Report, code: Code, vehicle: int) -> msg.MissionStatus:
    fields = {**report._asdict(), "phase": report.phase.value}
    return msg.MissionStatus(vehicle=vehicle, error_code=int(code), **fields)


def health_of(status: msg.MissionStatus, mismatch: str | None) -> Health:
    troubled = status.error_code or status.stops_missed or status.phase == Phase.YIELDED.value
    level = ERROR if mismatch or status.error_code == Code.INTERNAL else WARN if troubled else OK
    values = {name: getattr(status, name) for name in ("stops_done", "stops_missed", "stops_left")}
    return Health(level, mismatch or f"{status.phase} {status.message}".strip(), values)


def result_message(result: Result) -> FlyPlan.Result:
    names = ("lat", "lon", "height_m", "heading_deg")
    missed = [
        msg.MissedStop(reason=reason, **{name: float(getattr(stop, name)) for name in names})
        for stop, reason in result.missed
    ]
    return FlyPlan.Result(
        error_code=int(result.code),
        error_msg=result.message,
        stops_done=result.stops_done,
        missed=missed,
        flight_time_s=float(result.flight_time_s),
    )


def hold_message(hold: Hold, job: Job, vehicle: int) -> msg.Hold:
    message = msg.Hold(
        px4_stamp_us=hold.stamp_us,
        vehicle=vehicle,
        stop=hold.stop,
        started=hold.started,
        completed=hold.completed,
        lat=float(hold.place.lat),
        lon=float(hold.place.lon),
    )
    message.header.frame_id = MAP_FRAME
    east_m, north_m = job.frame.to_local(*hold.place)
    roll_deg, pitch_deg, true_deg = euler_from_quaternion(hold.q_frd_to_ned)
    heading_deg = true_deg - job.frame.convergence_deg(hold.place.lon)
    q = quaternion_from_euler(roll_deg, pitch_deg, heading_deg)
    at, turn = message.pose.position, message.pose.orientation
    at.x, at.y, at.z = float(east_m), float(north_m), float(hold.height_m)
    turn.w, turn.x, turn.y, turn.z = swap_px4_and_ros(q)
    camera = Camera(job.calibration, job.settings)
    seen = camera.footprint(camera.pose(at.x, at.y, at.z, matrix_from_quaternion(q))).outline()
    if not seen.is_empty:
        # Without the cells' steps it takes a few hundred bytes on the link.
        largest = max(seen.geoms, key=lambda part: part.area)
        corners = shapely.simplify(largest, job.settings.cell_m).exterior.coords[:-1]
        message.footprint.points = [Point32(x=x, y=y) for x, y in corners]
    return message
