"""The planning benchmark's sections, each as Markdown. A dash stands for a missing result."""

import math
from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from pathlib import Path

from benchmark.comparison import cases
from benchmark.comparison.solves import Result
from benchmark.comparison.suite import LIMITS_S, NAMES, NAMES_UNDER_A_LIMIT, Suite
from benchmark.page import table

Results = Sequence[Result]
_SEARCH, _SEEN = "summary.search_time_s", "summary.coverage_percent"


def full(suite: Suite) -> str:
    found = {c.name: {m: suite.full(c, m) for m in NAMES} for c in suite.cases}
    return "\n\n".join(
        [
            _cases(suite, found),
            "Search time in seconds, with the range over seeds:",
            table(
                ["Case", *NAMES.values(), "trajgenpy sees, %", "CP-SAT's gap, %"],
                (
                    [
                        name,
                        *(_spread(results, _SEARCH, 0) for results in row.values()),
                        _share(_mean(row["trajgenpy"], _SEEN)),
                        _gap(row["cpsat"]),
                    ]
                    for name, row in found.items()
                ),
            ),
            _completeness(found),
            "Our search time as a share of each other method's:",
            _ratios(found, NAMES, _SEARCH, "Case"),
            "Solve time in seconds, and peak memory in MB:",
            _costs(found, NAMES, "Case"),
        ]
    )


def limits(suite: Suite) -> str:
    names = NAMES_UNDER_A_LIMIT
    found = {f"{s} s": {m: suite.limited(m, s) for m in names} for s in LIMITS_S}
    seen = (
        [
            name,
            *(_spread(results, _SEEN, 1) for results in row.values()),
            _number(_mean(row["auto"], _SEARCH), 0),
            _gap(row["cpsat"]),
        ]
        for name, row in found.items()
    )
    extra = ["Our search time, s", "Coverage Orienteering's gap, %"]
    return "\n\n".join(
        [
            f"Share of the case `{suite.field.name}` seen, in %:",
            table(["Limit", *names.values(), *extra], seen),
            "The ground that ours sees, as a multiple of each other method's:",
            _ratios(found, names, _SEEN, "Limit"),
            "Solve time in seconds, and peak memory in MB:",
            _costs(found, names, "Limit"),
        ]
    )


def scale(suite: Suite) -> str:
    rows = []
    large = [cases.REGION] if cases.REGION.available and not suite.quick else []
    for case in (cases.PAPER, cases.TENFOLD, *large):
        for method in ("auto", "greedy", "lawnmower"):
            results, small = suite.once(case, method), suite.once(cases.PAPER, method)
            rows.append(
                [
                    f"{case.name}, {NAMES[method].lower()}",
                    *_size_and_outcome(results),
                    _number(_mean(results, "solve_s"), 1),
                    _number(_mean(results, "solve_s") / _mean(small, "solve_s"), 1),
                    _number(_mean(results, "peak_mb"), 0),
                ]
            )
    head = ["Case", "ha", "Stops", "Seen, %", "Search, s", "Solve, s"]
    return table([*head, f"Against {cases.PAPER.name}", "Peak, MB"], rows)


def fleets(suite: Suite) -> str:
    runs = [(case, vehicles) for case in (suite.field, cases.STRIP) for vehicles in (1, 3)]
    rows = []
    for case, vehicles in runs if suite.quick else (*runs, (cases.LARGE_FLEET, 10)):
        small = (case, 1) in runs
        results = (suite.full if small else suite.once)(case, "auto", vehicles)
        alone = suite.full(case, "auto") if small else []
        rows.append(
            [
                case.name,
                vehicles,
                _number(_mean(results, "sorties"), 0),
                *_size_and_outcome(results),
                _number(_mean(alone, _SEARCH) / _mean(results, _SEARCH), 2),
                _number(_mean(results, "solve_s"), 1),
                _number(_mean(results, "peak_mb"), 0),
            ]
        )
    head = ["Case", "Vehicles", "Sorties", "ha", "Stops", "Seen, %", "Search, s", "Speed-up"]
    return table([*head, "Solve, s", "Peak, MB"], rows)


SECTIONS: dict[str, Callable[[Suite], str]] = {
    section.__name__: section for section in (full, limits, scale, fleets)
}


def _cases(suite: Suite, found: dict[str, dict[str, list[Result]]]) -> str:
    rows = []
    for case in suite.cases:
        row, settings = found[case.name], case.settings
        rows.append(
            [
                case.name,
                f"`{Path(case.area).stem}`",
                _number(case.job().area.area_m2 / 1e4, 2),
                f"`{Path(case.camera).stem}`",
                f"{settings['camera_tilt_deg']:g}°",
                f"{settings['gsd_cm']:g}",
                *(_number(_mean(row[m], "summary.height_m"), 1) for m in ("greedy", "auto")),
            ]
        )
    head = ["Case", "Area", "ha", "Camera", "Tilt", "cm/px", "Height, m", "Our height, m"]
    return table(head, rows)


def _completeness(found: dict[str, dict[str, list[Result]]]) -> str:
    short = [
        f"{NAMES[method]} on {name}, {_share(least)} %"
        for name, row in found.items()
        for method, results in row.items()
        if method != "trajgenpy"
        and (least := min((r.summary.coverage_percent for r in results), default=100)) < 100
    ]
    if short:
        return f"Other plans that see less than 100 %: {'; '.join(short)}."
    return "Every other plan sees 100 %."


def _ratios(
    found: dict[str, dict[str, list[Result]]], names: dict[str, str], figure: str, what: str
) -> str:
    others = [method for method in names if method != "auto"]
    ratios = {
        name: [_mean(row["auto"], figure) / _mean(row[method], figure) for method in others]
        for name, row in found.items()
    }
    ratios["**Mean**"] = [_average(column) for column in zip(*ratios.values(), strict=True)]
    rows = ([name, *(_number(ratio, 3) for ratio in row)] for name, row in ratios.items())
    return table([what, *(names[method] for method in others)], rows)


def _costs(found: dict[str, dict[str, list[Result]]], names: dict[str, str], what: str) -> str:
    def cost(results: Results) -> str:
        peak_mb = max((result.peak_mb for result in results), default=math.nan)
        return f"{_number(_mean(results, 'solve_s'), 1)} / {_number(peak_mb, 0)}"

    rows = ([name, *map(cost, row.values())] for name, row in found.items())
    return table([what, *names.values()], rows)


def _size_and_outcome(results: Results) -> list[str]:
    return [
        _number(_mean(results, "summary.area_m2") / 1e4, 1),
        _number(_mean(results, "summary.stops"), 0),
        _share(_mean(results, _SEEN)),
        _spread(results, _SEARCH, 0),
    ]


def _gap(results: Results) -> str:
    gap_percent = results[0].summary.optimality_gap_percent if results else None
    return _number(math.nan if gap_percent is None else gap_percent, 1)


def _spread(results: Results, figure: str, digits: int) -> str:
    values = sorted(map(attrgetter(figure), results)) or [math.nan]
    word = _share if figure == _SEEN else _number
    mean, low, high = (word(v, digits) for v in (_average(values), values[0], values[-1]))
    return mean if low == high else f"{mean} ({low}–{high})"


def _mean(results: Results, figure: str) -> float:
    return _average(map(attrgetter(figure), results))


def _average(values: Iterable[float]) -> float:
    listed = list(values)
    return sum(listed) / len(listed) if listed else math.nan


def _share(percent: float, digits: int = 2) -> str:
    """Rounded down, so that only a full plan reads 100."""
    return _number(percent * 10**digits // 1 / 10**digits, digits)


def _number(value: float, digits: int) -> str:
    return "–" if math.isnan(value) else f"{value:,.{digits}f}"
