"""Making a mission from a plan message and saved progress. All of it is too slow for a tick."""

import gc
from collections.abc import Callable
from pathlib import Path

from vpcpp_ros import msg
from vpcpp_ros.camera.outlook import Outlook
from vpcpp_ros.errors import InputError
from vpcpp_ros.flight.mission import Mission
from vpcpp_ros.flight.progress import Progress, plan_id
from vpcpp_ros.formats.progress_file import read_progress, write_progress
from vpcpp_ros.nodes.plan_messages import plan_from_message
from vpcpp_ros.settings.executor import ExecutorSettings
from vpcpp_ros.world.plan import Plan, Station


class MissionStore:
    """For use from one thread. Without a file, progress lasts as long as the node."""

    def __init__(self, settings: ExecutorSettings, admit: Callable[[Plan, int], Plan]) -> None:
        self._settings, self._admit = settings, admit
        self._path = Path(settings.progress_file).expanduser() if settings.progress_file else None
        self._latest: Progress | None = None

    def open(self, message: msg.Plan, *, restart: bool) -> Mission:
        """Go on with a plan that was begun. One that was flown to its end begins again."""
        plan, vehicle = plan_from_message(message), self._settings.vehicle
        plan = self._admit(plan, vehicle)
        saved = self._saved(tolerant=restart)
        if saved and (restart or not _is_unfinished(saved, plan, vehicle)):
            self._set_aside()
            saved = None
        mission = Mission(plan, self._settings, vehicle, saved)
        self.save(mission.progress)
        # Neither compiling nor a full garbage collection may hold up the heartbeat in flight.
        Outlook.of(plan.job).footprint(Station(0, 0, plan.summary.height_m, 0)).outline()
        gc.collect()
        gc.freeze()
        return mission

    def save(self, progress: Progress) -> None:
        self._latest = progress
        if self._path:
            try:
                self._path.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise self._unwritable(error) from None
            write_progress(progress, self._path)

    def _saved(self, *, tolerant: bool) -> Progress | None:
        if self._path is None:
            return self._latest
        if not self._path.exists():
            return None
        try:
            return read_progress(self._path)
        except InputError as error:
            if not tolerant:
                raise InputError(f"{error} To begin at the first stop, remove it.") from None
            self._set_aside()
            return None

    def _set_aside(self) -> None:
        if self._path and self._path.is_file():
            try:
                self._path.replace(f"{self._path}.previous")
            except OSError as error:
                raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(
            f"{self._path}: cannot write it ({error.strerror}). Set progress_file to another path."
        )


def _is_unfinished(progress: Progress, plan: Plan, vehicle: int) -> bool:
    ours = (progress.plan_id, progress.vehicle) == (plan_id(plan), vehicle)
    return ours and progress.sortie < len(plan.sorties_of(vehicle))
