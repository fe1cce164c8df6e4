"""The sequence in which a fleet takes off, so that a crew can watch one vehicle at a time."""

import itertools

from vpcpp_ros.world.plan import Plan


def departures_s(plan: Plan) -> dict[int, float]:
    """How long each vehicle waits before its first sortie, in whole seconds.

    Take-offs are a gap apart, and so are the planned touchdowns of those sorties. The vehicle with
    the most to fly chooses first, so the waiting mostly falls to those with time to spare.
    """
    gap_s = plan.job.settings.departure_gap_s
    flights_s: dict[int, list[float]] = {}
    for sortie in plan.sorties:
        flights_s.setdefault(sortie.vehicle, []).append(sortie.flight_time_s)
    waits_s: dict[int, float] = {}
    for vehicle, own_s in sorted(flights_s.items(), key=lambda pair: -sum(pair[1])):
        # Waiting as long as another, or so as to land with it.
        taken_s = [*waits_s.values()]
        taken_s += [wait_s + flights_s[other][0] - own_s[0] for other, wait_s in waits_s.items()]
        waits_s[vehicle] = next(
            float(wait_s)
            for wait_s in itertools.count()
            if all(abs(wait_s - other_s) >= gap_s for other_s in taken_s)
        )
    return dict(sorted(waits_s.items()))
