"""The page that tells a search leader what was really seen, and where to look again."""

from collections.abc import Iterator

import numpy as np

from vpcpp_ros.coverage.result import Audit, Hold
from vpcpp_ros.report import sections, style, wording
from vpcpp_ros.report.charts import Series, make_chart, steps
from vpcpp_ros.report.layout import Page, Pairs, Section, Table
from vpcpp_ros.report.page_map import page_map
from vpcpp_ros.report.raster import resolution_raster
from vpcpp_ros.report.scene import audit_scene

# A smaller loss to the lean is not worth a sentence in the verdict.
_NOTABLE_POINTS = 0.1


def debriefing(audit: Audit) -> Page:
    job = audit.job
    best_px_per_m2 = np.nan_to_num((100 / audit.best_gsd_cm) ** 2, copy=False)
    resolution = resolution_raster(audit.ground, best_px_per_m2, job.settings.gsd_cm)
    parts = [sections.gaps_section(job, audit.gaps, "Where to look again")] if audit.gaps else []
    parts += [_time_section(audit), _stops_section(audit)]
    if len(audit.tracks) > 1:
        parts.append(_flights_section(audit))
    return Page(
        sections.title("Simulated search" if audit.simulated else "Search report", job),
        not audit.gaps,
        _verdict(audit),
        [*([wording.SIMULATED] if audit.simulated else []), *_explanation(audit)],
        audit.warnings,
        list(_tiles(audit)),
        page_map(audit_scene(audit), resolution),
        parts,
        [*sections.ASSUMPTIONS, sections.camera_assumption(job), *_assumptions(audit)],
        [*sections.job_facts(job, audit.figures), *_facts(audit)],
    )


def _verdict(audit: Audit) -> str:
    if not audit.gaps:
        return "All of the area was seen"
    if not audit.figures.unique_m2 + audit.figures.overlap_m2:
        return "None of the area was seen"
    rest = _unbroken(f"{wording.size(audit.figures.unseen_m2)} was not.")
    return f"{wording.share(audit.achieved_percent)} of the area was seen. {rest}"


def _explanation(audit: Audit) -> Iterator[str]:
    if audit.gaps:
        largest = audit.gaps[0]
        where = ", ".join(map(_unbroken, wording.radio_place(largest.place)))
        which = "1 gap of" if len(audit.gaps) == 1 else f"{len(audit.gaps):,} gaps. The largest is"
        yield f"Look again at {which} {wording.size(largest.area_m2)}, at {where}."
    if audit.lean and audit.level_percent - audit.achieved_percent >= _NOTABLE_POINTS:
        yield (
            f"The vehicle leaned {audit.lean.lean.angle_deg:.0f}°, and the camera with it. "
            f"A level camera would have seen {wording.share(audit.level_percent)}."
        )
    yield (
        f"Seen means in the camera's view at {audit.job.settings.gsd_cm:g} cm per pixel or better, "
        "assuming flat ground and nothing in the way."
    )


def _unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _tiles(audit: Audit) -> Iterator[tuple[str, str]]:
    yield "Achieved", wording.share(audit.achieved_percent)
    if audit.planned_percent is not None:
        yield "Planned", wording.share(audit.planned_percent)
    yield "With a level camera", wording.share(audit.level_percent)
    if audit.job.priorities:
        yield "Weighted by priority", wording.share(audit.figures.weighted_percent)
    yield "Area", wording.size(audit.job.area.area_m2)
    yield "Flight time", wording.duration(audit.flight_time_s)


def _time_section(audit: Audit) -> Section:
    curve = audit.curve
    minutes = np.r_[curve.times_s, audit.flight_time_s] / 60
    plain, weighted = (
        Series(
            "Achieved", style.ACCENT, "solid", *steps(minutes, np.r_[shares, shares.max(initial=0)])
        )
        for shares in (curve.percents, curve.weighted_percents)
    )
    curves, text = [(plain, weighted)], ""
    if audit.plan and audit.planned:
        curves.insert(0, sections.planned_curves(audit.planned, "dashed"))
        text = (
            f"Flown in {wording.duration(audit.flight_time_s)}; the plan stated "
            f"{wording.duration(audit.plan.summary.flight_time_s)}. "
            "Time on the ground is not counted."
        )
    return sections.time_section(audit.job, curves, text)


def _stops_section(audit: Audit) -> Section:
    holds = audit.holds
    if not holds:
        return Section("stops", "Stops", "The vehicle never held still for long enough to count.")
    numbers, x_label = np.arange(1, len(holds) + 1), "Stop, in the order flown"

    def dots(label: str, values: list[float | None]) -> list[Series]:
        return [Series(label, style.ACCENT, "dots", numbers, np.array(values, float))]

    leans = [hold.lean.lean.angle_deg if hold.lean else None for hold in holds]
    charts = [make_chart("Lean at each stop (degrees)", x_label, dots("Lean", leans), 3)]
    heads = ["Stop", "Time", "Still for", "Lean"]
    if any(hold.stop is not None for hold in holds):
        errors = dots("Error", [hold.position_error_m for hold in holds])
        charts.append(make_chart("Distance from the planned stop (m)", x_label, errors, 0.5))
        heads += ["Off in place", "In height", "In heading"]
    fleet = len({hold.vehicle for hold in holds}) > 1
    rows = [
        [f"{number} (V{hold.vehicle})" if fleet else str(number), *_hold_cells(hold)][: len(heads)]
        for number, hold in enumerate(holds, 1)
    ]
    table = Table(heads, rows, "List the stops")
    return Section(
        "stops", "Lean and error at each stop", " ".join(_stops_text(audit)), charts, [table]
    )


def _hold_cells(hold: Hold) -> list[str]:
    return [
        wording.duration(hold.start_s),
        f"{hold.still_s:.1f} s",
        *(
            "–" if value is None else form.format(value)
            for value, form in (
                (hold.lean.lean.angle_deg if hold.lean else None, "{:.1f}°"),
                (hold.position_error_m, "{:.2f} m"),
                (hold.height_error_m, "{:+.2f} m"),
                (hold.heading_error_deg, "{:+.1f}°"),
            )
        ),
    ]


def _stops_text(audit: Audit) -> Iterator[str]:
    yield f"{wording.count(len(audit.holds), 'stop')} in all."
    if audit.lean:
        lean = audit.lean.lean
        yield f"The mean lean was {lean.angle_deg:.1f}° ± {audit.lean.spread_deg:.1f}°."
        if audit.wind and lean.angle_deg >= 1:
            yield f"That suggests a wind of {wording.wind(audit.wind)}."
    if audit.plan and (missed := len(audit.missed_stops)):
        yield f"The flight left out {missed:,} of the plan's {audit.plan.summary.stops:,} stops."
        if added := sum(hold.stop is None for hold in audit.holds):
            yield (
                f"It made {added:,} that were not planned. Replanning does that, and it also "
                "moves stops on purpose, so a distance here need not be an error."
            )


def _flights_section(audit: Audit) -> Section:
    rows = [
        (
            str(track.vehicle),
            track.name,
            wording.duration(track.times_s[0]),
            wording.duration(track.times_s[-1]),
            f"{track.height_m.max():.0f} m",
        )
        for track in audit.tracks
        if len(track.times_s)
    ]
    text = ""
    if closest := audit.separation:
        text = (
            f"The closest approach in the air was {closest.distance_m:.1f} m, between vehicles "
            f"{closest.vehicles[0]} and {closest.vehicles[1]} after "
            f"{wording.duration(closest.time_s)}."
        )
    table = Table(("Vehicle", "Source", "From", "Until", "Highest"), rows)
    return Section("flights", "Flights", text, tables=[table])


def _assumptions(audit: Audit) -> Pairs:
    s = audit.job.settings
    still = (
        "whether the vehicle was still or moving. Blur is not judged"
        if s.moving
        else f"while under {s.still_speed_m_s:g} m/s and {s.still_yaw_rate_deg_s:g}°/s of turn"
    )
    return (
        (
            "A camera that was on.",
            "Coverage comes from the autopilot's position and attitude, not from the pictures. "
            "An error in its position moves the whole map.",
        ),
        (
            "A long enough look.",
            f"A {s.cell_m:g} m cell counts after {s.dwell_s:g} s wholly in view, {still}. "
            "Nothing counts while data are lost.",
        ),
    )


def _facts(audit: Audit) -> Iterator[tuple[str, str]]:
    yield "Time that counted", wording.duration(audit.counted_s)
    if audit.plan:
        summary = audit.plan.summary
        yield (
            "Plan",
            (
                f"{wording.count(summary.stops, 'stop')} at {wording.length(summary.height_m)} in "
                f"{wording.count(len(audit.plan.sorties), 'sortie')}; "
                f"made for wind: {wording.wind(audit.plan.job.wind)}"
            ),
        )
    if audit.recordings:
        yield "Recordings", ", ".join(audit.recordings)
