"""Run CP-SAT under a watch and a deadline."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait

from ortools.sat.python import cp_model

from vpcpp_ros.planning.watch import Deadline, Progress, Watch

# With fewer, CP-SAT leaves out the local searches that find its good answers, on any machine.
_WORKERS = 8
_POLL_S = 0.1


class Run:
    """One solve. If it found nothing in time, `found` is false."""

    def __init__(
        self, model: cp_model.CpModel, stage: str, seed: int, watch: Watch, deadline: Deadline
    ) -> None:
        self._solver = solver = cp_model.CpSolver()
        self.found = False
        allowed_s = deadline.left_s
        if allowed_s == 0 or watch.cancelled():
            return
        solver.parameters.max_time_in_seconds = allowed_s
        solver.parameters.num_workers = _WORKERS
        solver.parameters.random_seed = seed
        solver.parameters.catch_sigint_signal = False
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, model)
            try:
                while wait([solving], _POLL_S).not_done and not watch.cancelled():
                    watch.report(Progress(stage, 1 - deadline.left_s / allowed_s))
            finally:
                # A request to stop is lost if it comes before the search has begun.
                while not solving.done():
                    solver.stop_search()
                    wait([solving], _POLL_S)
        self.found = solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE)

    def true_of(self, literals: Sequence[cp_model.IntVar]) -> list[int]:
        return [i for i, literal in enumerate(literals) if self._solver.boolean_value(literal)]

    @property
    def gap_percent(self) -> float:
        """The distance between the answer and CP-SAT's bound, as a share of the larger."""
        value, bound = self._solver.objective_value, self._solver.best_objective_bound
        return 100 * abs(value - bound) / max(value, bound, 1)
