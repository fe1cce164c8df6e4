"""Fixtures that start the agent and PX4 on loopback only, and stop what they started."""

import subprocess

import pytest

from support import px4_sitl
from support.jobs import FRAME


@pytest.fixture
def start_px4(tmp_path):
    """Call it for each vehicle. It returns a `Px4` that is ready for take-off."""
    px4_sitl.build_folder()
    program = px4_sitl.agent_program()
    if not px4_sitl.only_loopback_is_up():
        pytest.skip("PX4 would listen on this machine's network: run `make test-px4`")
    with (tmp_path / "agent.txt").open("w") as log:
        command = [program, "udp4", "-p", "8888"]
        processes = [subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)]

    def start(home=FRAME.origin, namespace="uav", **parameters):
        px4 = px4_sitl.Px4(tmp_path / f"px4_{len(processes)}", home, namespace, parameters)
        processes.append(px4.process)
        px4.wait_until_ready()
        return px4

    yield start
    for process in reversed(processes):
        px4_sitl.stop(process)
