"""Time and memory of `vpcpp audit` on long flights at 50 Hz, and on bags that are mostly images."""

import argparse
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

from mcap.writer import CompressionType, Writer

from vpcpp_ros.formats import px4_layouts
from vpcpp_ros.formats.job_files import load_job
from vpcpp_ros.formats.recordings.flat_cdr import codec_of
from vpcpp_ros.settings.job import Settings
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.rotations import quaternion_from_euler

_EXAMPLES = Path(str(resources.files("vpcpp_ros"))) / "examples"
_AREA, _CAMERA = _EXAMPLES / "paper_like.geojson", _EXAMPLES / "paper_like.yaml"
_RATE_HZ, _HOLD_S, _LEG_S = 50, 5, 3
_IMAGE_BYTES, _IMAGE_HZ = 200_000, 10
_FLAGS = ("xy_valid", "z_valid", "v_xy_valid", "v_z_valid", "xy_global", "z_global")
_CASES = (
    ("20 min", 20, None, []),
    ("20 min, `--moving`", 20, None, ["--moving"]),
    ("20 min with images, plain", 20, CompressionType.NONE, []),
    ("20 min with images, zstd", 20, CompressionType.ZSTD, []),
    ("200 min", 200, None, []),
)


def _flight(minutes: int, origin: LatLon) -> Iterator[tuple[int, str, dict[str, Any]]]:
    """Legs and holds in turn, rocked by gusts so that no two poses are alike."""
    rng = random.Random(0)
    start = end = (0.0, 0.0, 0.0, 0.0)
    fixed = {"ref_lat": origin.lat, "ref_lon": origin.lon, **dict.fromkeys(_FLAGS, True)}
    for step in range(minutes * 60 * _RATE_HZ):
        now_s, stamp_us = step / _RATE_HZ, 10**6 + step * 10**6 // _RATE_HZ
        into_s = (now_s - _HOLD_S) % (_HOLD_S + _LEG_S)
        if into_s == 0:
            start, end = end, (rng.uniform(-70, 70), rng.uniform(-70, 70), 18, rng.uniform(0, 360))
        share = min(1.0, into_s / _LEG_S)
        north_m, east_m, up_m, yaw = (a + (b - a) * share for a, b in zip(start, end, strict=True))
        q = quaternion_from_euler(2 * math.sin(now_s * 1.3), 10 + 2 * math.sin(now_s * 0.9), yaw)
        motion = {"x": north_m, "y": east_m, "z": -up_m, "vx": 5.0 * (share < 1)}
        if step % _RATE_HZ == 0:
            yield stamp_us, "VehicleStatus", {"arming_state": 1 + (now_s > 2)}
        yield stamp_us, "VehicleAttitude", {"q": q}
        yield stamp_us, "VehicleLocalPosition", fixed | motion


def _record(path: Path, minutes: int, images: CompressionType | None, origin: LatLon) -> None:
    """With the chunk size of `ros2 bag record`. The images are noise, like JPEG's bytes."""
    rng = random.Random(0)
    with path.open("wb") as file:
        writer = Writer(file, 768 * 1024, images or CompressionType.ZSTD)
        writer.start("ros2")
        schema = writer.register_schema("sensor_msgs/msg/CompressedImage", "ros2msg", b"")
        camera, topics = writer.register_channel("/image", "cdr", schema), {}
        for layout in px4_layouts.layouts():
            schema = writer.register_schema(layout.type_name, "ros2msg", layout.msg_text.encode())
            channel = writer.register_channel(f"/fmu/out/{layout.topic}", "cdr", schema)
            topics[layout.name] = channel, codec_of(layout.fields)
        frames = [rng.randbytes(_IMAGE_BYTES) for _ in range(8)]
        for stamp_us, name, fields in _flight(minutes, origin):
            (channel, codec), time_ns = topics[name], stamp_us * 1000
            data = codec.encode(fields | {"timestamp": stamp_us})
            writer.add_message(channel, time_ns, data, time_ns)
            frame, late_us = divmod(stamp_us, 10**6 // _IMAGE_HZ)
            if images and name == "VehicleAttitude" and not late_us:
                writer.add_message(camera, time_ns, frames[frame % len(frames)], time_ns)
        writer.finish()


def _audit(path: Path, flags: list[str]) -> tuple[float, float, float, float]:
    """Wall and CPU seconds, peak MB and percent of the whole command, start-up included."""
    job = ["--area", str(_AREA), "--camera", str(_CAMERA), "--camera-tilt", "60", "--gsd", "5"]
    main = "import sys; from vpcpp_ros.cli.main import run; sys.exit(run(sys.argv[1:]))"
    command = [sys.executable, "-c", main, "audit", str(path), *job, "--json", *flags]
    began_s = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        percent = json.load(process.stdout)["achieved_percent"]
        usage = os.wait4(process.pid, 0)[2]
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - began_s, usage.ru_utime + usage.ru_stime, peak_mb, percent


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    origin = load_job(_AREA, _CAMERA, Settings(camera_tilt_deg=60, gsd_cm=5))[0].frame.origin
    print("| Flight | Bag, MB | Wall, s | CPU, s | CPU against the first | Peak, MB | Seen, % |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path, first_s = Path(folder) / "flight.mcap", None
        _record(path, 1, None, origin)
        _audit(path, [])  # Compiles the kernels, if they are not cached.
        for name, minutes, images, flags in _CASES:
            _record(path, minutes, images, origin)
            wall_s, cpu_s, peak_mb, percent = _audit(path, flags)
            first_s = first_s or cpu_s
            print(
                f"| {name} | {path.stat().st_size / 1e6:,.0f} | {wall_s:.1f} | {cpu_s:.1f} "
                f"| {cpu_s / first_s:.1f} | {peak_mb:.0f} | {percent:g} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
