"""A mission's record: its progress, and the events not yet handed out."""

import dataclasses
from typing import Any

from vpcpp_ros.errors import InputError
from vpcpp_ros.flight.outputs import Event, Notice
from vpcpp_ros.flight.progress import Missed, Progress, plan_id
from vpcpp_ros.world.plan import Plan, Waypoint


class Logbook:
    def __init__(self, plan: Plan, vehicle: int, progress: Progress | None) -> None:
        self.sorties = plan.sorties_of(vehicle)
        if not any(sortie.stops for sortie in self.sorties):
            flying = sorted({sortie.vehicle for sortie in plan.sorties if sortie.stops})
            others = f" It has stops for {', '.join(map(str, flying))}." if flying else ""
            raise InputError(f"The plan has no stop for vehicle {vehicle}.{others}")
        if progress and (progress.plan_id, progress.vehicle) != (plan_id(plan), vehicle):
            raise InputError("The saved progress is of another plan or vehicle. Start without it.")
        self.progress = progress or Progress.at_start(plan, vehicle)
        self.message = ""
        self._events: list[Event] = []
        self._changed = False
        if self.progress.launch is None:
            self.close_flown_sorties()

    @property
    def stops_passed(self) -> int:
        return len(self.progress.done) + len(self.progress.missed)

    @property
    def stops_remaining(self) -> list[Waypoint]:
        """Those of the current sortie."""
        return [waypoint for waypoint in self.progress.remaining if waypoint.is_stop]

    @property
    def later_stops(self) -> list[Waypoint]:
        return [stop for later in self.sorties[self.progress.sortie + 1 :] for stop in later.stops]

    @property
    def complete(self) -> bool:
        return self.progress.sortie >= len(self.sorties)

    def update(self, **changes: Any) -> None:
        self.progress = dataclasses.replace(self.progress, **changes)
        self._changed = True

    def miss(self, stops: list[Waypoint], reason: str) -> None:
        self.update(missed=(*self.progress.missed, *(Missed(stop, reason) for stop in stops)))
        count = "A stop is" if len(stops) == 1 else f"{len(stops)} stops are"
        self._events.append(Notice(f"{count} missed: {reason}.", warning=True))

    def close_flown_sorties(self) -> None:
        while not self.complete and not self.stops_remaining:
            sortie = self.progress.sortie + 1
            waypoints = self.sorties[sortie].waypoints if sortie < len(self.sorties) else ()
            self.update(sortie=sortie, remaining=waypoints)

    def say(self, text: str, *, warning: bool = False) -> None:
        self.message = text
        self._events.append(Notice(text, warning))

    def announce(self, event: Event) -> None:
        self._events.append(event)

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        if self._changed:
            self._changed = False
            events.insert(0, self.progress)
        return events
