"""Where set-up puts things. Git ignores all of it."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
BUILD = ROOT / "build"
ROS_WHEELS = BUILD / "ros"
WORKSPACE = BUILD / "workspace"
PX4_OVERLAYS = BUILD / "px4_msgs"
