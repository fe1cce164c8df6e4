"""Make runs side by side and keep the best."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from vpcpp_ros.planning.annealing.pace import Pace
from vpcpp_ros.planning.annealing.runs import Result
from vpcpp_ros.planning.watch import Progress, Watch

Run = Callable[[Pace, int], Result]


class Crew:
    """Hands out shares of one pace. The threads do not depend on the machine, so seeds repeat."""

    def __init__(self, pace: Pace, threads: int) -> None:
        self.threads, self.done = threads, 0.0
        self._pace, self._seed, self._best_s, self._failed = pace, 0, math.inf, False

    def best_of(self, runs: Sequence[Run], share: float) -> Result:
        """Make runs that together take a share of the whole search."""
        rounds = [runs[i : i + self.threads] for i in range(0, len(runs), self.threads)]
        best: list[Result] = []
        for own in rounds:
            if not (best and self._cancelled()):
                best = [min([*best, *self._round(own, share / len(rounds))], key=_rank)]
        return best[0]

    def _round(self, runs: Sequence[Run], share: float) -> list[Result]:
        sweeps = self._pace.sweeps * share
        deadline = self._pace.deadline.share(min(1.0, share / max(1e-9, 1 - self.done)))
        watch = Watch(self._report, self._cancelled).part(self.done, self.done + share)
        silent = Pace(sweeps, deadline, Watch(cancelled=self._cancelled))
        seed = self._seed
        self._seed, self.done = seed + len(runs), min(1.0, self.done + share)
        with ThreadPoolExecutor(self.threads) as pool:
            try:
                others = [pool.submit(run, silent, seed + i) for i, run in enumerate(runs[1:], 1)]
                first = runs[0](Pace(sweeps, deadline, watch), seed)
                return [first, *(other.result() for other in others)]
            except BaseException:
                # Otherwise leaving the pool would wait for the other runs to finish.
                self._failed = True
                raise

    def _cancelled(self) -> bool:
        return self._failed or self._pace.watch.cancelled()

    def _report(self, progress: Progress) -> None:
        self._best_s = min(self._best_s, progress.search_time_s or math.inf)
        best_s = self._best_s if self._best_s < math.inf else None
        self._pace.watch.report(Progress(progress.stage, min(1.0, progress.fraction), best_s))


def _rank(result: Result) -> tuple[float, ...]:
    """A height that leaves ground unseen which another can see loses, however quick it is."""
    return result.field.lost_m2, *result.score
