"""Choose the format of an export, and write its files."""

import contextlib
from pathlib import Path

from vpcpp_ros.errors import InputError
from vpcpp_ros.formats.atomic import replacing
from vpcpp_ros.formats.exports.maps import to_geojson, to_kml
from vpcpp_ros.formats.exports.mission import to_mission
from vpcpp_ros.formats.exports.sorties import numbered_sorties
from vpcpp_ros.formats.exports.table import to_csv
from vpcpp_ros.world.plan import Plan

_WRITERS = {".kml": to_kml, ".geojson": to_geojson, ".csv": to_csv}
SUFFIXES = (".plan", *_WRITERS)


def export_plan(
    plan: Plan, path: Path, sortie: int | None = None, vehicle: int | None = None
) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """Write all sorties, or those with this number or vehicle. Returns the files, and notices."""
    path, chosen = Path(path), numbered_sorties(plan, sortie, vehicle)
    paths = export_paths(plan, path, sortie, vehicle)
    notices: list[str] = []
    if path.suffix.lower() == ".plan":
        texts = [to_mission(plan, one, notices) for _, one in chosen]
    else:
        texts = [_WRITERS[path.suffix.lower()](plan, chosen)]
    with contextlib.ExitStack() as stack:
        for target, text in zip(paths, texts, strict=True):
            stack.enter_context(replacing(target)).write_bytes(text.encode())
    return paths, tuple(dict.fromkeys(notices))


def export_paths(
    plan: Plan, path: Path, sortie: int | None = None, vehicle: int | None = None
) -> tuple[Path, ...]:
    """A mission holds one flight, so several sorties make several .plan files."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in {' or '.join(SUFFIXES)}.")
    chosen = numbered_sorties(plan, sortie, vehicle)
    if path.suffix.lower() != ".plan" or len(chosen) == 1:
        return (path,)
    fleet, digits = plan.job.settings.vehicles > 1, len(str(max(number for number, _ in chosen)))
    return tuple(
        path.with_stem(path.stem + f"-vehicle{one.vehicle}" * fleet + f"-sortie{number:0{digits}}")
        for number, one in chosen
    )
