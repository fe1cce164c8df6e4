"""The way in to planning: a job in, a checked plan out."""

import importlib
from collections.abc import Callable

from vpcpp_ros.errors import InfeasibleError
from vpcpp_ros.planning.assembly import assemble
from vpcpp_ros.planning.limits import check_limit
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Progress, Watch
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan

Method = Callable[[Problem, Watch], Solution]


def make_plan(job: Job, watch: Watch | None = None) -> Plan:
    """Plan a job by the method that its settings name."""
    watch = watch or Watch()
    _check_wind(job)
    watch.report(Progress("preparing", 0.0))
    problem = Problem.of(job)
    check_limit(problem, problem.height_m)
    solution = _method(job.settings.method)(problem, watch)
    watch.report(Progress("checking", 1.0))
    return assemble(job, [(problem, solution)])


def _method(name: str) -> Method:
    """Load only the method asked for: OR-Tools is slow to import."""
    module = "annealing.method" if name == "auto" else f"baselines.{name}"
    solve: Method = importlib.import_module(f"vpcpp_ros.planning.{module}").solve
    return solve


def _check_wind(job: Job) -> None:
    settings = job.settings
    limit_m_s = min(settings.max_wind_m_s, settings.max_airspeed_m_s - 1)
    if job.wind.speed_m_s > max(0.0, limit_m_s):
        raise InfeasibleError(
            f"A wind of {job.wind.speed_m_s:g} m/s is beyond the vehicle's limit of "
            f"{limit_m_s:g} m/s. Wait for less wind, or raise --max-wind and --max-airspeed "
            "if the vehicle can take it."
        )
