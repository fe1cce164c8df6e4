"""The body of `tools/with-ros`: activate everything, then become the given command."""

from __future__ import annotations

import os
import signal
import sys

from tools import environment, px4_overlay, steps, workspace
from tools.paths import BUILD, ROOT

# Not 0, where an agent on this machine may be bridging a real vehicle.
DEFAULT_DOMAIN_ID = "49"


def main(command: list[str]) -> None:
    """Replace this process with the command, so that signals and the exit status are its own."""
    if not command:
        sys.exit("usage: tools/with-ros COMMAND [ARGUMENT...]")
    env = _activate()
    # Python ignores SIGPIPE, and the command would inherit that.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        os.execvpe(command[0], command, env)
    except OSError as error:
        steps.say(f"with-ros: {command[0]}: {error.strerror}")
        sys.exit(127)


def _activate() -> dict[str, str]:
    if not workspace.PREFIX.exists():
        sys.exit("with-ros: nothing is built yet; run `make build`.")
    if workspace.is_current():
        workspace.link_shared_files()
    else:
        steps.say("with-ros: the build is out of date; run `make build`.")

    env = environment.with_ros()
    if release := px4_overlay.selected_release():
        if not px4_overlay.is_built(release):
            sys.exit(f"with-ros: px4_msgs is not built; run `PX4_RELEASE={release} make build`.")
        environment.add_prefix(env, px4_overlay.prefix(release))
    environment.add_prefix(env, workspace.PREFIX)
    environment.prepend(env, "PYTHONPATH", ROOT)
    environment.keep_dds_local(env)
    env.setdefault("ROS_DOMAIN_ID", DEFAULT_DOMAIN_ID)
    env.setdefault("ROS_LOG_DIR", str(BUILD / "log"))
    return env


if __name__ == "__main__":
    main(sys.argv[1:])
