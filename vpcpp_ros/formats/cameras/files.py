"""Read a calibration from any file that holds one."""

from collections.abc import Collection
from pathlib import Path

from vpcpp_ros.errors import CameraError
from vpcpp_ros.formats.cameras.camera_info import stated_in_message
from vpcpp_ros.formats.cameras.documents import parse_document
from vpcpp_ros.formats.cameras.layouts import find_cameras, stated_in
from vpcpp_ros.formats.cameras.stated import Notices, Stated, interpret
from vpcpp_ros.formats.reading import decode, naming, printable, read_bytes
from vpcpp_ros.settings.sources import CameraSources
from vpcpp_ros.world.calibration import Calibration


def read_camera(path: Path, sources: CameraSources) -> tuple[Calibration, Notices]:
    from vpcpp_ros.formats.recordings.opening import is_recording

    with naming(path):
        stated, choice = (_in_recording if is_recording(path) else _in_text)(path, sources)
        calibration, notices = interpret(stated, sources)
    return calibration, tuple(f"{printable(path.name)}: {n}" for n in (*choice, *notices))


def _in_text(path: Path, sources: CameraSources) -> tuple[Stated, Notices]:
    sections = find_cameras(parse_document(decode(read_bytes(path, CameraError))))
    name, choice = _choose(sections, sources.camera_name)
    return stated_in(name, sections[name]), choice


def _in_recording(path: Path, sources: CameraSources) -> tuple[Stated, Notices]:
    from vpcpp_ros.formats.recordings.contents import camera_infos

    messages = camera_infos(path)
    topic, choice = _choose(messages, sources.camera_name)
    return stated_in_message(messages[topic], topic), choice


def _choose(names: Collection[str], wanted: str) -> tuple[str, Notices]:
    if not names:
        raise CameraError(
            "It holds no camera calibration. Give ROS camera_info as YAML or JSON, an OpenCV or "
            "VOXL file, a Kalibr camchain, or a bag with camera_info."
        )
    choices = ", ".join(repr(printable(name, 60)) for name in list(names)[:12])
    first, key = next(iter(names)), wanted.strip().casefold()
    if not key:
        several = f"It holds the cameras {choices}; the first is used. Pick with --camera-name."
        return first, (several,) if len(names) > 1 else ()
    found = [name for name in names if name.casefold() == key]
    found = found or [name for i, name in enumerate(names, 1) if key == str(i)]
    found = found or [name for name in names if key in name.casefold()]
    if len(found) != 1:
        raise CameraError(f"--camera-name {wanted!r} does not pick one of its cameras: {choices}.")
    return found[0], ()
