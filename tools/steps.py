"""Set-up steps that run one at a time, and only when their inputs have changed."""

from __future__ import annotations

import fcntl
import hashlib
import os
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from tools.paths import PYTHON, ROOT


def say(message: str) -> None:
    """Report progress."""
    # One write, so that the lines of two steps do not mix.
    print(f"{message}\n", end="", file=sys.stderr, flush=True)


def fingerprint(files: Iterable[Path], *facts: str) -> str:
    """A digest of the files' names and contents, and of anything else that a step depends on."""
    digest = hashlib.sha256(repr(facts).encode())
    for file in sorted(files):
        digest.update(bytes(file) + file.read_bytes())
    return digest.hexdigest()


def is_done(folder: Path, inputs: str) -> bool:
    """Whether the step that fills `folder` last finished with these inputs."""
    stamp = _stamp(folder)
    return stamp.exists() and stamp.read_text() == inputs


def run_once(folder: Path, inputs: str, step: Callable[[], None]) -> None:
    """Run the step that fills `folder`, unless it is done. A second caller waits for the first."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say(f"Waiting for another process to finish {folder.relative_to(ROOT)}")
            fcntl.flock(lock, fcntl.LOCK_EX)
        if not is_done(folder, inputs):
            _stamp(folder).unlink(missing_ok=True)
            step()
            _stamp(folder).write_text(inputs)


def call(command: Sequence[str | Path], env: Mapping[str, str] | None = None) -> None:
    """Run a command quietly. When it fails, show its output and exit."""
    result = subprocess.run(
        command, cwd=ROOT, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if result.returncode:
        sys.exit(f"{result.stdout}\nFailed: {shlex.join(map(str, command))}")


def pip_install(*arguments: str | Path) -> None:
    """Run the virtual environment's pip, which must not take ROS's packages for its own."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    call([PYTHON, "-m", "pip", "install", "--quiet", *arguments], env)


def _stamp(folder: Path) -> Path:
    return folder / ".done"
