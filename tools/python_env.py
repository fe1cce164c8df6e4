"""Create .venv with this checkout installed: ``python3 -m tools.python_env [EXTRA]``."""

from __future__ import annotations

import re
import shutil
import sys
from functools import partial
from importlib import metadata

from tools import steps
from tools.environment import ros_is_sourced
from tools.paths import ROOT, VENV

_INSTALL_STAMPS = VENV / "installed"


def main(extra: str = "") -> None:
    """Install the run-time dependencies, and those of one extra from setup.cfg."""
    if sys.version_info < (3, 10):  # noqa: UP036 (any python3 may start this)
        sys.exit("Python 3.10 or newer is needed. Choose one with `make PYTHON=python3.12`.")
    sourced = ros_is_sourced()
    steps.run_once(VENV, f"{ROOT} {sourced}", partial(_create, sourced))
    inputs = steps.fingerprint([ROOT / "setup.py", ROOT / "setup.cfg"])
    steps.run_once(_INSTALL_STAMPS / (extra or "run"), inputs, partial(_install, extra, sourced))


def _create(sourced: bool) -> None:
    if not (VENV / "bin" / "pip").exists():
        steps.call([sys.executable, "-m", "venv", VENV])
    # A ROS installation relies on the system's Python packages.
    config = VENV / "pyvenv.cfg"
    setting = f"include-system-site-packages = {str(sourced).lower()}"
    config.write_text(re.sub("include-system-site-packages.*", setting, config.read_text()))
    shutil.rmtree(_INSTALL_STAMPS, ignore_errors=True)


def _install(extra: str, sourced: bool) -> None:
    target = f".[{extra}]" if extra else "."
    steps.say(f"Installing {target} into .venv")
    steps.pip_install("--editable", target, *(_numpy_limit() if sourced else []))


def _numpy_limit() -> list[str]:
    """ROS's binaries were compiled against the system's NumPy, so keep to its major version."""
    try:
        return ["numpy<2"] if metadata.version("numpy").startswith("1.") else []
    except metadata.PackageNotFoundError:
        return []


if __name__ == "__main__":
    main(*sys.argv[1:])
