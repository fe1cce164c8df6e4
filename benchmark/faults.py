"""Seeded random flights with faults. `Rig` asserts the rules of safe flight at every tick."""

import argparse
import heapq
import itertools
import math
import random
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import shapely

from benchmark.flight_rig import FRAME, Link, Rig, plan_through
from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.flight.autopilot import Mode
from vpcpp_ros.flight.outputs import Phase

_LONGEST_S = 900.0
_LONGEST_DELAY_S = 0.3


class BadLink(Link):
    """Drops, delays, repeats and spoils messages, and loses commands above all."""

    def __init__(self, chance: random.Random, counts: Counter[str]) -> None:
        self.silent_until_s: dict[type, float] = {}
        self.spoil = 0
        self._chance, self._counts = chance, counts
        self._drop, self._late, self._repeat = (chance.choice((0, 0.02, 0.15)) for _ in range(3))
        self._lose_command = chance.choice((0, 0.4))
        self._queue: list[tuple[float, int, Any]] = []
        self._order = itertools.count()

    def carry(self, messages: list[Any], now_s: float) -> list[Any]:
        chance = self._chance
        for message in messages:
            if now_s < self.silent_until_s.get(type(message), 0):
                continue
            command = isinstance(message, px4.Command)
            if chance.random() < (self._lose_command if command else self._drop):
                self._counts["lost command" if command else "dropped message"] += 1
                continue
            if self.spoil and isinstance(message, px4.Position | px4.Attitude | px4.Battery):
                self.spoil -= 1
                message = _with_nan(message, chance)
            copies = 2 if chance.random() < self._repeat else 1
            self._counts["duplicated message"] += copies - 1
            for _ in range(copies):
                late = chance.random() < self._late
                self._counts["late message"] += late
                due_s = now_s + late * chance.uniform(0, _LONGEST_DELAY_S)
                heapq.heappush(self._queue, (due_s, next(self._order), message))
        arrived = []
        while self._queue and self._queue[0][0] <= now_s:
            arrived.append(heapq.heappop(self._queue)[2])
        return arrived


def _with_nan(message: Any, chance: random.Random) -> Any:
    def spoiled(value: Any) -> Any:
        if isinstance(value, float):
            return chance.choice((math.nan, math.nan, math.inf))
        index = chance.randrange(len(value))
        return (*value[:index], math.nan, *value[index + 1 :])

    names = [n for n, v in message._asdict().items() if type(v) in (float, tuple)]
    name = chance.choice(names)
    return message._replace(**{name: spoiled(getattr(message, name))})


class Trial:
    """One flight: a random plan, wind and PX4 release, and a few faults at random times."""

    def __init__(self, seed: int) -> None:
        self.chance = chance = random.Random(seed)
        self.counts: Counter[str] = Counter()
        mast = shapely.Point(50, 50).buffer(8, 2) if chance.random() < 0.3 else None
        plan = plan_through(
            *(self._tour() for _ in range(chance.choice((1, 1, 1, 2)))),
            keep_out=mast,
            gimbal=chance.random() < 0.2,
            max_time_s=chance.choice((None, None, 80.0, 150.0)),
        )
        self.rig = Rig(
            plan,
            start=FRAME.place(chance.uniform(-8, 8), chance.uniform(-8, 8)),
            release=chance.choice(("1.14", "1.16")),
            wind=f"{chance.choice((0, 4, 8))}@{chance.randrange(360)}",
            seed=seed,
        )
        self.rig.sim.commander.has_sticks = chance.random() < 0.5
        self.rig.downlink = self.downlink = BadLink(chance, self.counts)
        self.rig.uplink = BadLink(chance, self.counts)
        self._due: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()
        for _ in range(chance.randint(1, 6)):
            name = chance.choice(list(FAULTS))
            self.after(chance.uniform(0, plan.summary.flight_time_s), self._counted(name))

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._due, (self.rig.sim.time_s + seconds, next(self._order), action))

    def fly(self) -> str:
        """Fly until nothing more will happen, and say how it ended."""
        rig, sim = self.rig.begin(), self.rig.sim
        while self._due or rig.mission.phase not in (Phase.FINISHED, Phase.YIELDED):
            assert sim.time_s < _LONGEST_S, f"it never ends: {rig.mission.report(rig.now_s)}"
            while self._due and self._due[0][0] <= sim.time_s:
                heapq.heappop(self._due)[2]()
            if rig.mission.phase is Phase.AWAITING_BATTERY and not sim.commander.armed:
                sim.swap_battery()
                rig.begin()
            rig.step()
        rig.run(3)
        if sim.commander.armed:
            assert sim.commander.mode != Mode.OFFBOARD, "left in Offboard with nobody flying"
            return "in the pilot's or PX4's hands"
        assert sim.airframe.on_ground, "disarmed in the air"
        return "landed, or never left the ground"

    def _tour(self) -> list[tuple[float, ...]]:
        chance, stops = self.chance, []
        for _ in range(chance.randint(1, 4)):
            place = chance.choice((0, 70)) + chance.uniform(0, 30), chance.uniform(0, 80)
            stops.append((*place, chance.choice((10, 10, 16)), chance.uniform(0, 360)))
        return stops

    def _counted(self, name: str) -> Callable[[], None]:
        def cause() -> None:
            self.counts[name] += 1
            FAULTS[name](self)

        return cause

    def try_to_go_on(self, seconds: float) -> None:
        """As an operator would: at times straight away, at times after choosing Hold."""
        if self.chance.random() < 0.6:
            self.after(seconds, lambda: self.rig.sim.commander.choose(Mode.HOLD))
        self.after(seconds + 1, lambda: self.rig.call("resume"))


def _reset(trial: Trial) -> None:
    estimator, jump = trial.rig.sim.estimator, trial.chance.uniform
    trial.rig.note_reset()
    for _ in range(trial.chance.choice((1, 1, 2))):
        estimator.reset_position(jump(-6, 6), jump(-6, 6), trial.chance.choice((0, jump(-6, 6))))
    if trial.chance.random() < 0.5:
        estimator.reset_heading(jump(-0.5, 0.5))


def _move_origin(trial: Trial) -> None:
    trial.rig.note_reset()
    trial.rig.sim.estimator.move_origin(*(trial.chance.uniform(-n, n) for n in (80, 80, 20)))


def _jump_stamps(trial: Trial) -> None:
    trial.rig.sim.stamp_offset_us += trial.chance.choice((-1, 1)) * 10 ** trial.chance.randint(5, 9)


def _jump_clock(trial: Trial) -> None:
    trial.rig.clock_offset_s += trial.chance.choice((-3600, -1, 0.3, 2, 30))


def _spoil(trial: Trial) -> None:
    trial.downlink.spoil += trial.chance.randint(1, 3)
    trial.try_to_go_on(3)


def _silence(trial: Trial) -> None:
    kind, seconds = trial.chance.choice((px4.Status, px4.Position)), trial.chance.uniform(0.2, 4)
    trial.downlink.silent_until_s[kind] = trial.rig.sim.time_s + seconds
    trial.try_to_go_on(seconds + 1)


def _lose_position(trial: Trial) -> None:
    trial.rig.sim.commander.position_valid = False
    trial.after(2, lambda: setattr(trial.rig.sim.commander, "position_valid", True))
    trial.try_to_go_on(3)


def _take_over(trial: Trial) -> None:
    mode = trial.chance.choice((Mode.POSITION, Mode.HOLD, Mode.RETURN, Mode.LAND))
    trial.rig.sim.commander.choose(mode)
    trial.try_to_go_on(trial.chance.uniform(0, 6))


def _failsafe(trial: Trial) -> None:
    trial.rig.sim.commander.failsafe_action = trial.chance.choice((Mode.HOLD, Mode.RETURN))
    seconds = trial.chance.uniform(0.1, 4)
    trial.after(seconds, lambda: setattr(trial.rig.sim.commander, "failsafe_action", None))
    trial.try_to_go_on(seconds + 2)


def _stall(trial: Trial) -> None:
    for _ in range(round(trial.chance.uniform(0.1, 3) / trial.rig.dt_s)):
        trial.rig.step(alive=False)
    trial.try_to_go_on(3)


def _restart(trial: Trial) -> None:
    _stall(trial)
    trial.rig.restart()
    trial.rig.begin()


def _pause(trial: Trial) -> None:
    trial.rig.call("pause")
    trial.after(trial.chance.uniform(0, 6), lambda: trial.rig.call("resume"))
    # A failsafe may refuse the first call.
    trial.after(12, lambda: trial.rig.call("resume"))


FAULTS: dict[str, Callable[[Trial], object]] = {
    "estimator reset": _reset,
    "moved origin": _move_origin,
    "jump in PX4's stamps": _jump_stamps,
    "jump in the executor's clock": _jump_clock,
    "NaN field": _spoil,
    "silent status or position": _silence,
    "invalid position": _lose_position,
    "takeover": _take_over,
    "failsafe": _failsafe,
    "stalled executor": _stall,
    "restarted executor": _restart,
    "pause": _pause,
    "return_home or cancel": lambda t: t.rig.call(t.chance.choice(("return_home", "cancel"))),
}


class Tally(NamedTuple):
    faults: Counter[str]
    endings: Counter[str]
    violations: dict[int, str]


def campaign(seeds: range) -> Tally:
    tally = Tally(Counter(), Counter(), {})
    for seed in seeds:
        trial = Trial(seed)
        try:
            tally.endings[trial.fly()] += 1
        except AssertionError as error:
            tally.violations[seed] = f"{error} at {trial.rig.sim.time_s:.2f} s"
        tally.faults.update(trial.counts)
        tally.endings["stops held"] += len(trial.rig.mission.progress.done)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    options, _ = parser.parse_known_args()
    tally = campaign(range(options.first_seed, options.first_seed + options.flights))
    print(f"| In {options.flights:,} flights | Count |\n|---|--:|")
    broken = ("flights that broke a rule", len(tally.violations))
    for name, count in (*tally.faults.most_common(), *sorted(tally.endings.items()), broken):
        print(f"| {name[0].upper()}{name[1:]} | {count:,} |")
    for seed, violation in tally.violations.items():
        print(f"Seed {seed}: {violation}", file=sys.stderr)
    if tally.violations:
        sys.exit(1)


if __name__ == "__main__":
    main()
