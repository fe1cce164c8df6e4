"""Which solves a run is made of."""

import dataclasses
from dataclasses import dataclass

from benchmark.comparison import cases
from benchmark.comparison.cases import Case
from benchmark.comparison.solves import Result, Solve, Store

NAMES = {
    "auto": "Ours",
    "cpsat": "CP-SAT",
    "greedy": "Greedy",
    "lawnmower": "Lawnmower",
    "trajgenpy": "trajgenpy",
}
NAMES_UNDER_A_LIMIT = {
    "auto": "Ours",
    "cpsat": "Coverage Orienteering",
    "orienteering": "Orienteering",
    "greedy": "Greedy",
    "lawnmower": "Lawnmower",
}
LIMITS_S = (180, 300, 600)
_SEEDED = ("auto", "greedy")
_ROUTE_S = 20.0
_QUICK_S = 2.0


@dataclass(frozen=True)
class Suite:
    """A quick suite has few cases, one seed and short solves: it only shows that all works."""

    store: Store
    seeds: int
    quick: bool

    @property
    def cases(self) -> list[Case]:
        listed = [cases.PAPER, cases.CASES[3]] if self.quick else cases.CASES
        return [case for case in listed if case.available]

    @property
    def field(self) -> Case:
        """The case for time limits and fleets: about the size of the paper's nine acres."""
        return cases.FIELD if cases.FIELD.available and not self.quick else cases.PAPER

    def full(self, case: Case, method: str, vehicles: int = 1) -> list[Result]:
        return self._each_seed(Solve(case, method, vehicles=vehicles))

    def limited(self, method: str, limit_s: float) -> list[Result]:
        """Both orienteering methods choose among the stops of CP-SAT's full plan."""
        solve = Solve(self.field, method, search_limit_s=limit_s)
        if method in ("cpsat", "orienteering"):
            if not self.full(self.field, "cpsat"):
                return []
            stops_from = Solve(self.field, "cpsat").key
            solve = dataclasses.replace(solve, stops_from=stops_from, solve_time_s=_ROUTE_S)
        return self._each_seed(solve)

    def once(self, case: Case, method: str, vehicles: int = 1) -> list[Result]:
        return self._each_seed(Solve(case, method, vehicles=vehicles), seeds=1)

    def _each_seed(self, solve: Solve, seeds: int | None = None) -> list[Result]:
        if self.quick and solve.method in ("auto", "cpsat", "orienteering"):
            solve = dataclasses.replace(solve, solve_time_s=_QUICK_S)
        seeds = (seeds or self.seeds) if solve.method in _SEEDED else 1
        found = [self.store.result(dataclasses.replace(solve, seed=seed)) for seed in range(seeds)]
        return [result for result in found if result]
