"""One solve: read the request in a record, and add the figures to it."""

import dataclasses
import json
import re
import resource
import sys
import time
from pathlib import Path

from benchmark.comparison.cases import Case
from benchmark.comparison.solves import Solve
from vpcpp_ros.formats.atomic import write_text
from vpcpp_ros.formats.plan_file import read_plan, write_plan
from vpcpp_ros.planning.assembly import assemble
from vpcpp_ros.planning.planner import make_plan
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Deadline, Watch
from vpcpp_ros.world.job import Job
from vpcpp_ros.world.plan import Plan


def job_of(solve: Solve) -> Job:
    job = solve.case.job(
        # The peer gets the lawnmower's freedom to leave the area.
        method="lawnmower" if solve.method == "trajgenpy" else solve.method,
        seed=solve.seed,
        vehicles=solve.vehicles,
        solve_time_s=solve.solve_time_s,
    )
    return job if solve.search_limit_s is None else with_search_limit(job, solve.search_limit_s)


def with_search_limit(job: Job, limit_s: float) -> Job:
    """Planners bound flight time. With no settling, that is search time plus climb and descent."""
    problem = Problem.of(job.with_settings(settle_s=0))
    overhead_s = problem.overhead_s(problem.height_m)
    return problem.job.with_settings(altitude_m=problem.height_m, max_time_s=limit_s + overhead_s)


def _plan(solve: Solve, job: Job, folder: Path) -> Plan:
    if solve.method == "trajgenpy":
        from benchmark.comparison import peer

        problem = Problem.of(job)
        return assemble(job, [(problem, peer.solve(problem))])
    if solve.stops_from:
        from vpcpp_ros.planning.baselines.circuit import best_circuit

        (sortie,) = read_plan(folder / f"{solve.stops_from}.plan.json").sorties
        problem, stops = Problem.of(job), [stop.station(job.frame) for stop in sortie.stops]
        by_ground, deadline = solve.method == "cpsat", Deadline(solve.solve_time_s)
        tour, gap_percent = best_circuit(problem, stops, by_ground, Watch(), deadline)
        return assemble(job, [(problem, Solution([tour], None, gap_percent))])
    return make_plan(job)


def _peak_mb() -> float:
    """On Linux getrusage would include the parent's memory from before the exec."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def run(path: Path) -> None:
    record = json.loads(path.read_text("utf-8"))
    solve = Solve(**{**record["solve"], "case": Case(**record["solve"]["case"])})
    job = job_of(solve)
    start_s, start_cpu_s = time.perf_counter(), time.process_time()
    plan = _plan(solve, job, path.parent)
    solve_s, cpu_s = time.perf_counter() - start_s, time.process_time() - start_cpu_s
    summary = plan.summary
    record["figures"] = {
        "summary": dataclasses.asdict(summary),
        "sorties": len(plan.sorties),
        "solve_s": solve_s,
        "cpu_s": cpu_s,
        "peak_mb": _peak_mb(),
    }
    write_plan(plan, path.with_suffix(".plan.json"))
    write_text(path, json.dumps(record, indent=1))
    print(
        f"{summary.search_time_s:.0f} s, {summary.stops} stops at {summary.height_m:g} m, "
        f"{summary.coverage_percent:.2f} %, solved in {solve_s:.1f} s"
    )


if __name__ == "__main__":
    run(Path(sys.argv[1]))
