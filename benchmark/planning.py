"""Compare our planner with the paper's methods and an outside peer."""

import argparse
import dataclasses
import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmark.comparison import cases, charts, tables
from benchmark.comparison.solves import ROOT, Solve, Store
from benchmark.comparison.suite import NAMES, NAMES_UNDER_A_LIMIT, Suite
from benchmark.page import fill_block

METHODS = list({**NAMES, **NAMES_UNDER_A_LIMIT})
_OURS_ONLY = (
    "Not every area and camera was found in VPCPP_TEST_DATA, so this run leaves out the cases "
    "that need them."
)


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    folder = options.results or ROOT / "build" / (
        "benchmark-quick" if options.quick else "benchmark"
    )
    store = Store(folder.resolve(), options.methods, options.resume)
    suite = Suite(store, 1 if options.quick else options.seeds, options.quick)
    docs = _scratch_docs(store.folder) if options.quick else ROOT / "docs"
    _compile(options.methods)
    failed = False
    for section in options.sections:
        store.problems.clear()
        text = f"{tables.SECTIONS[section](suite)}\n\n{_provenance(suite)}"
        print(f"\n## {section}\n\n{text}\n", flush=True)
        if store.problems:
            failed |= set(store.problems.values()) != {"not run"}
            lacking = "; ".join(f"{key}: {why}" for key, why in store.problems.items())
            print(f"The page keeps its old '{section}', for lack of {lacking}.", file=sys.stderr)
            continue
        fill_block(docs / "benchmarks.md", section, text)
        if section in charts.SECTIONS:
            (docs / "images").mkdir(exist_ok=True)
            charts.SECTIONS[section](suite, docs / "images")
        print(f"Wrote '{section}' into {docs / 'benchmarks.md'}.", file=sys.stderr)
    return 1 if failed else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmark planning", description=__doc__)
    add, sections = parser.add_argument, list(tables.SECTIONS)
    add("--sections", nargs="+", choices=sections, default=sections, help="run only these")
    add(
        "--methods",
        nargs="*",
        choices=METHODS,
        default=METHODS,
        help="solve only these, and take the others from earlier runs",
    )
    add("--resume", action="store_true", help="keep every result that is already there")
    add("--seeds", type=int, choices=range(1, 21), default=3, metavar="N", help="default: 3")
    add("--quick", action="store_true", help="short solves of a few cases; docs/ is left alone")
    add("--results", type=Path, metavar="DIR", help="default: build/benchmark")
    return parser


def _scratch_docs(folder: Path) -> Path:
    shutil.copy(ROOT / "docs" / "benchmarks.md", folder)
    return folder


def _compile(methods: Sequence[str]) -> None:
    """Fill numba's cache, so that no measured solve compiles."""
    small = Solve(cases.PAPER.but("warm-up", hectares=0.5), "auto", solve_time_s=1)
    variants = [small, dataclasses.replace(small, search_limit_s=60)]
    with tempfile.TemporaryDirectory() as scratch:
        store = Store(Path(scratch), set(methods) & {"auto", "cpsat", "lawnmower", "greedy"}, False)
        for method in methods:
            for solve in variants:
                store.result(dataclasses.replace(solve, method=method))
        store.result(
            dataclasses.replace(small, case=cases.PAPER.but("warm-up", battery_s=300), vehicles=2)
        )


def _provenance(suite: Suite) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    machine = f"{cores} cores of {models[0] if models else platform.machine()}"
    notes = [f"Measured on {machine}, with Python {platform.python_version()}."]
    if not all(case.available for case in (*cases.CASES, cases.REGION)):
        notes.append(_OURS_ONLY)
    if suite.quick:
        notes.append("This is a quick run: its figures are not results.")
    return " ".join(notes)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Stopped. Add --resume to go on from here.")
