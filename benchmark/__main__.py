"""Run every benchmark, or the ones named: ``python -m benchmark [TOPIC...] [FLAG...]``.

Flags go to each topic that is named; ``python -m benchmark TOPIC --help`` lists them.
"""

import itertools
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

FOLDER = Path(__file__).parent


def topics() -> list[str]:
    """The modules here that have a `main`. They are read and not imported, as some need ROS."""
    sources = {path.stem: path.read_text("utf-8") for path in sorted(FOLDER.glob("[!_]*.py"))}
    return [name for name, text in sources.items() if re.search(r"^def main\(", text, re.MULTILINE)]


def main(arguments: Sequence[str]) -> int:
    known = topics()
    named = list(itertools.takewhile(lambda word: not word.startswith("-"), arguments))
    flags = arguments[len(named) :]
    if set(named) - set(known) or (flags and not named):
        print(f"{__doc__}The topics are: {', '.join(known)}.", file=sys.stderr)
        return 0 if list(arguments) in (["-h"], ["--help"]) else 2
    failed = []
    for topic in named or known:
        print(f"\n# {topic}\n", flush=True)
        command = [sys.executable, "-m", f"benchmark.{topic}", *flags]
        if subprocess.run(command, cwd=FOLDER.parent, check=False).returncode:
            failed.append(topic)
    if failed:
        print(f"Failed: {', '.join(failed)}.", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(1)
