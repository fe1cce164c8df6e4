"""Run each solve in a process of its own, and keep its result."""

import dataclasses
import json
import subprocess
import sys
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmark.comparison.cases import Case
from vpcpp_ros.formats.atomic import write_text
from vpcpp_ros.formats.plan_file import read_plan
from vpcpp_ros.world.plan import Plan, Summary

ROOT = Path(__file__).parents[2]
_GIVE_UP_S = 1800


@dataclass(frozen=True)
class Solve:
    case: Case
    method: str
    seed: int = 0
    vehicles: int = 1
    search_limit_s: float | None = None
    solve_time_s: float | None = None
    stops_from: str | None = None
    """The key of a solve whose stops this one only chooses among."""

    @property
    def key(self) -> str:
        parts = [self.case.name, self.method, f"seed{self.seed}"]
        parts += [f"{self.vehicles}vehicles"] * (self.vehicles > 1)
        return "_".join([*parts, f"{self.search_limit_s:g}s"] if self.search_limit_s else parts)


@dataclass(frozen=True)
class Result:
    summary: Summary
    sorties: int
    solve_s: float
    cpu_s: float
    peak_mb: float
    plan_path: Path

    @property
    def plan(self) -> Plan:
        return read_plan(self.plan_path)


class Store:
    """A folder of results. Those of `methods` are solved, unless resuming finds them done."""

    def __init__(self, folder: Path, methods: Collection[str], resume: bool) -> None:
        self.folder, self._methods, self._resume = folder, methods, resume
        self._tried: set[str] = set()
        self.problems: dict[str, str] = {}
        """Why a solve that was asked for has no result."""
        folder.mkdir(parents=True, exist_ok=True)

    def result(self, solve: Solve) -> Result | None:
        if self.will_run(solve):
            self._run(solve)
        record = self._stored(solve)
        if record is None:
            self.problems.setdefault(solve.key, "not run")
            return None
        figures = {**record["figures"], "summary": Summary(**record["figures"]["summary"])}
        return Result(**figures, plan_path=self.folder / f"{solve.key}.plan.json")

    def will_run(self, solve: Solve) -> bool:
        done = solve.key in self._tried or (self._resume and self._stored(solve) is not None)
        return solve.method in self._methods and not done

    def _stored(self, solve: Solve) -> dict[str, Any] | None:
        """A result counts only if it was asked for in the same words."""
        path = self.folder / f"{solve.key}.json"
        record = json.loads(path.read_text("utf-8")) if path.exists() else {}
        asked = record.get("solve") == dataclasses.asdict(solve)
        return record if asked and "figures" in record else None

    def _run(self, solve: Solve) -> None:
        self._tried.add(solve.key)
        path = self.folder / f"{solve.key}.json"
        write_text(path, json.dumps({"solve": dataclasses.asdict(solve)}))
        print(f"{solve.key}: ", end="", file=sys.stderr, flush=True)
        command = [sys.executable, "-m", "benchmark.comparison.worker", str(path)]
        try:
            child = subprocess.run(
                command, cwd=ROOT, capture_output=True, text=True, timeout=_GIVE_UP_S, check=False
            )
        except subprocess.TimeoutExpired:
            self.problems[solve.key] = outcome = f"no plan after {_GIVE_UP_S} s"
        else:
            outcome = child.stdout.strip()
            if child.returncode:
                self.problems[solve.key] = f"failed with status {child.returncode}"
                outcome = f"{self.problems[solve.key]}\n{child.stderr.strip()}"
        print(outcome, file=sys.stderr, flush=True)
