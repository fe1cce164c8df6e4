"""The file in which an executor saves its progress through a plan."""

from pathlib import Path

from vpcpp_ros.errors import InputError
from vpcpp_ros.flight.progress import Launch, Missed, Progress
from vpcpp_ros.formats.atomic import write_text
from vpcpp_ros.formats.reading import decode, naming, parse_json, read_bytes
from vpcpp_ros.formats.stored import Stored, place_to_data, to_json
from vpcpp_ros.world.plan import Waypoint

FORMAT, VERSION = "vpcpp-progress", 1
_LATEST_US = 2**63


def write_progress(progress: Progress, path: Path) -> None:
    launch = progress.launch
    document = {
        "format": FORMAT,
        "version": VERSION,
        "plan_id": progress.plan_id,
        "vehicle": progress.vehicle,
        "sortie": progress.sortie,
        "flown_s": progress.flown_s,
        "launch": launch and {**launch._asdict(), "place": place_to_data(launch.place)},
        "remaining": [vars(waypoint) for waypoint in progress.remaining],
        "done": [vars(waypoint) for waypoint in progress.done],
        "missed": [{**vars(waypoint), "reason": reason} for waypoint, reason in progress.missed],
    }
    write_text(path, to_json(document))


def read_progress(path: Path) -> Progress:
    with naming(path):
        data = Stored(parse_json(decode(read_bytes(path, InputError)), InputError))
        if not isinstance(data.value, dict) or data.value.get("format") != FORMAT:
            raise InputError("This is not a progress file. Set progress_file to another path.")
        data.check_format(FORMAT, VERSION)
        return Progress(
            data["plan_id"].text(),
            data["vehicle"].whole(),
            data["sortie"].whole(),
            tuple(map(_waypoint, data["remaining"].each())),
            tuple(map(_waypoint, data["done"].each())),
            tuple(Missed(_waypoint(m), m["reason"].text()) for m in data["missed"].each()),
            data["flown_s"].number(0),
            None if data.get("launch").value is None else _launch(data["launch"]),
        )


def _waypoint(data: Stored) -> Waypoint:
    numbers = data["height_m"].number(0), data["heading_deg"].number(), data["hold_s"].number(0)
    return Waypoint(*data.place(), *numbers, data["value_m2"].number(0))


def _launch(data: Stored) -> Launch:
    return Launch(
        data["place"].place(),
        data["armed_since_us"].whole(0, _LATEST_US),
        data["flown_before_s"].number(0),
        data["ground_down_m"].number(),
        data["z_resets"].whole(0, 255),
        data["stamp_us"].whole(0, _LATEST_US),
    )
