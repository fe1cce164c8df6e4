"""Run a command in a network of its own that has only loopback.

PX4 and the XRCE-DDS agent listen on every interface, and no option of theirs stops that.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys


def main(command: list[str]) -> None:
    if not command:
        sys.exit("usage: python -m tools.loopback_only COMMAND [ARGUMENT...]")
    unshare = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
    script = ["sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*unshare, *script, "true"]).returncode:
        sys.exit(
            "Cannot make a loopback-only network. It needs Linux with `unshare` and `ip`, "
            "and either root or unprivileged user namespaces."
        )
    os.execvp("unshare", [*unshare, *script, *command])


if __name__ == "__main__":
    main(sys.argv[1:])
