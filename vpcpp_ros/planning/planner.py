"""The way in to planning: a job in, a checked plan out."""

import functools
import importlib

from vpcpp_ros.errors import AreaError, InfeasibleError
from vpcpp_ros.planning.assembly import assemble
from vpcpp_ros.planning.layers import by_resolution
from vpcpp_ros.planning.limits import check_limit, lowered_for_limit
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Progress, Watch
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan


def make_plan(job: Job, watch: Watch | None = None) -> Plan:
    """Plan a job by the method that its settings name."""
    watch = watch or Watch()
    _check(job)
    watch.report(Progress("preparing", 0.0))
    problem = Problem.of(job)
    if not problem.wanted.any():
        raise InfeasibleError("All of the area lies beyond --keep-out-depth. Check the keep-outs.")
    if job.settings.method == "auto":
        problem = lowered_for_limit(problem)
    check_limit(problem)
    if job.settings.vehicles == 1:
        shares = [(problem, _solve(problem, watch))]
    else:
        from vpcpp_ros.planning.fleet.sharing import share_out

        shares = share_out(problem, _solve, watch)
    watch.report(Progress("checking", 1.0))
    return assemble(job, shares)


def _solve(problem: Problem, watch: Watch) -> Solution:
    """Only the method asked for is loaded: OR-Tools is slow to import."""
    if not problem.wanted.any():
        return Solution([])
    name = problem.settings.method
    module = "annealing.method" if name == "auto" else f"baselines.{name}"
    method = importlib.import_module(f"vpcpp_ros.planning.{module}").solve
    return by_resolution(problem, functools.partial(method, watch=watch))


def _check(job: Job) -> None:
    settings = job.settings
    if len(job.homes) not in (0, 1, settings.vehicles):
        raise AreaError(
            f"There are {len(job.homes)} homes, and --vehicles is {settings.vehicles}. "
            "Give one --home for all vehicles, or one for each."
        )
    limit_m_s = min(settings.max_wind_m_s, settings.max_airspeed_m_s - 1)
    if job.wind.speed_m_s > max(0.0, limit_m_s):
        raise InfeasibleError(
            f"A wind of {job.wind.speed_m_s:g} m/s is beyond the vehicle's limit of "
            f"{limit_m_s:g} m/s. Wait for less wind, or raise --max-wind and --max-airspeed "
            "if the vehicle can take it."
        )
