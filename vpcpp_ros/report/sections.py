"""What the briefing before a flight and the report after it have in common."""

from collections.abc import Iterator, Sequence

from vpcpp_ros.coverage.figures import Figures
from vpcpp_ros.coverage.planned import PlannedCoverage
from vpcpp_ros.coverage.result import Gap
from vpcpp_ros.report import style, wording
from vpcpp_ros.report.charts import Series, make_chart, steps
from vpcpp_ros.report.layout import Pairs, Section, Table
from vpcpp_ros.report.scene import MOST_PINS
from vpcpp_ros.world.job import Job

_MOST_GAPS_LISTED = 1000
ASSUMPTIONS: Pairs = (
    ("Flat ground.", "All of it is taken to be level with the take-off point."),
    ("Nothing in the way.", "Ground under trees, behind buildings or in ditches counts as seen."),
    ("In view is not found.", "Light, focus and whoever studies the pictures are not judged."),
)


def title(kind: str, job: Job) -> str:
    return f"{kind}: {job.area.name}" if job.area.name else kind


def gaps_section(job: Job, gaps: Sequence[Gap], heading: str) -> Section:
    rows = []
    for number, gap in enumerate(gaps[:_MOST_GAPS_LISTED], 1):
        west, south, east, north = gap.shape.bounds
        rows.append(
            (
                str(number),
                (wording.size(gap.area_m2), f"({east - west:.0f} × {north - south:.0f} m)"),
                wording.radio_place(gap.place),
                wording.place(gap.place).split(),
            )
        )
    heads = "Gap", "Size (span)", "To read over the radio", "Decimal degrees"
    tables = [Table(heads, rows[:MOST_PINS])]
    text = "Each position lies inside its gap. A span is east to west by north to south."
    if rest := gaps[MOST_PINS:]:
        size = wording.size(sum(gap.area_m2 for gap in rest))
        text += f" The map shows {len(rest):,} more without a number, of {size} in all."
        listed = f"List {len(rows) - MOST_PINS:,} smaller gaps"
        tables.append(Table(heads, rows[MOST_PINS:], listed))
    return Section("gaps", heading, text, tables=tables)


def planned_curves(coverage: PlannedCoverage, kind: str) -> tuple[Series, Series]:
    """The plain and the weighted share against minutes of flight."""
    minutes = coverage.flight_times_s / 60
    colour = style.ACCENT if kind == "solid" else style.MUTED
    return (
        Series("Planned", colour, kind, *steps(minutes, coverage.percents)),
        Series("Planned", colour, kind, *steps(minutes, coverage.weighted_percents)),
    )


def time_section(job: Job, curves: Sequence[tuple[Series, Series]], text: str) -> Section:
    titles = ["Share of the area seen (%)", "Share weighted by priority (%)"]
    charts = [
        make_chart(name, "Minutes of flight", [pair[index] for pair in curves], 100)
        for index, name in enumerate(titles if job.priorities else titles[:1])
    ]
    return Section("time", "Coverage over time", text, charts)


def job_facts(job: Job, figures: Figures) -> Iterator[tuple[str, str]]:
    settings, lens = job.settings, job.calibration
    middle = job.frame.place(*job.area.shape.centroid.coords[0])
    yield "Area", f"{wording.size(job.area.area_m2)}, around {wording.place(middle)}"
    parts = map(wording.size, (figures.unique_m2, figures.overlap_m2, figures.overspray_m2))
    yield (
        "Ground in view",
        (
            "{} seen once, {} more than once (overlap), {} outside the area (overspray)".format(
                *parts
            )
        ),
    )
    finer = "".join(
        f"; {detail.gsd_cm:g} cm on {wording.size(detail.shape.area)}" for detail in job.details
    )
    yield "Resolution", f"{settings.gsd_cm:g} cm per pixel or better{finer}"
    mount = "on a gimbal" if settings.gimbal else "fixed to the body"
    name = f"{lens.name}, " if lens.name else ""
    yield (
        "Camera",
        (
            f"{name}{lens.width} × {lens.height} px, {mount}, "
            f"tilted {settings.camera_tilt_deg:g}° from straight down"
        ),
    )
    if job.keep_out is not None:
        inside = wording.size(job.keep_out.intersection(job.area.shape).area)
        yield (
            "Keep-outs",
            (
                f"{len(job.keep_out.geoms)}, with {inside} of the area in them; "
                f"{wording.length(settings.clearance_m)} of clearance"
            ),
        )
    if job.fence is not None:
        yield "Fence", f"Encloses {wording.size(job.fence.area)}"
    if job.priorities:
        weights = sorted({priority.weight for priority in job.priorities}, reverse=True)
        yield "Priorities", ", ".join(f"×{w:g}" for w in weights) + "; other ground counts once"


def camera_assumption(job: Job) -> tuple[str, str]:
    if job.calibration.approximate:
        return (
            "An approximate camera.",
            "It has no calibration, so the edge of each view is a guess.",
        )
    return "A true camera.", "Its calibration and mounting angles are taken as given."
