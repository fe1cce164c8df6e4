"""A real PX4 flying its built-in simulator, from a build that the user provides."""

import fcntl
import os
import shutil
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

import pytest

SIH_DRAG_PER_S = 1.0
PARAMETERS = {
    "SDLOG_MODE": 0,  # One log from each arming to its disarming.
    "SIM_BAT_DRAIN": 3600,
}
_SIOCGIFFLAGS, _IFF_UP = 0x8913, 1


def release():
    return os.environ.get("PX4_RELEASE") or "1.16"


def build_folder():
    """VPCPP_PX4 may name the source tree, its SITL build or the program."""
    given = os.environ.get("VPCPP_PX4")
    if not given:
        pytest.skip("set VPCPP_PX4 to a PX4 SITL build, and run `make test-px4`")
    path = Path(given).resolve()
    for folder in (path, path / "build" / "px4_sitl_default", path.parent.parent):
        if (folder / "bin" / "px4").is_file():
            return folder
    pytest.fail(f"VPCPP_PX4 names {given}, which holds no SITL build. Run `make px4_sitl` there.")


def agent_program():
    given = os.environ.get("VPCPP_XRCE_AGENT")
    if not given:
        pytest.skip("set VPCPP_XRCE_AGENT to the MicroXRCEAgent program, and run `make test-px4`")
    return shutil.which(given) or pytest.fail(f"VPCPP_XRCE_AGENT names {given}: no such program.")


def only_loopback_is_up():
    with socket.socket() as probe:
        answers = (
            fcntl.ioctl(probe, _SIOCGIFFLAGS, struct.pack("16s24x", name.encode()))
            for _, name in socket.if_nameindex()
            if name != "lo"
        )
        return not any(struct.unpack_from("H", answer, 16)[0] & _IFF_UP for answer in answers)


def stop(process):
    """End a process that leads its own group, with its children."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGINT)
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class Px4:
    """One vehicle. Instance i has system id i + 1, and sends MAVLink to port 14540 + i."""

    def __init__(self, folder, home, namespace, parameters):
        self.build, self.folder, self.namespace = build_folder(), folder, namespace
        self.instance = _free_instance()
        self.system_id, self.mavlink_port = self.instance + 1, 14540 + self.instance
        scale = 10**7 if release() < "1.16" else None
        lat, lon = (round(value * scale) if scale else value for value in home)
        # The start-up script looks for this one on the PATH, after the airframe's defaults.
        lines = [f"param set {name} {value}" for name, value in (PARAMETERS | parameters).items()]
        folder.mkdir(parents=True)
        (folder / "px4-rc.simulator").write_text(
            "\n".join([*lines, f". '{self.build}/etc/init.d-posix/px4-rc.simulator'\n"])
        )
        environment = os.environ | {
            "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIMULATOR": "sihsim",
            "PX4_HOME_LAT": str(lat),
            "PX4_HOME_LON": str(lon),
            "PX4_UXRCE_DDS_NS": namespace,
        }
        options = ["-d", "-i", str(self.instance), "-w", folder]
        with (folder / "console.txt").open("w") as console:
            self.process = subprocess.Popen(
                [self.build / "bin" / "px4", *options, self.build / "etc"],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
                start_new_session=True,
            )

    @property
    def console(self):
        return (self.folder / "console.txt").read_text(errors="replace")

    def wait_until_ready(self, timeout_s=90):
        deadline_s = time.monotonic() + timeout_s
        while "Ready for takeoff" not in self.console:
            alive = self.process.poll() is None and time.monotonic() < deadline_s
            assert alive, f"PX4 did not get ready:\n{self.console[-2000:]}"
            time.sleep(0.2)

    def shell(self, program, *arguments):
        """Run one of PX4's console commands: `shell("commander", "mode", "auto:loiter")`."""
        command = [self.build / "bin" / f"px4-{program}", "--instance", str(self.instance)]
        return subprocess.run(
            [*command, *arguments], capture_output=True, text=True, timeout=30, check=True
        ).stdout

    def ulogs(self):
        """Stop PX4, so that its logs are complete, and return them oldest first."""
        self.shell("logger", "stop")
        stop(self.process)
        return sorted(self.folder.glob("log/*/*.ulg"), key=lambda path: path.stat().st_mtime)


def _free_instance():
    """PX4's locks and sockets are files, which a network of our own does not keep apart."""
    for instance in range(10):
        try:
            with open(f"/tmp/px4_lock-{instance}", "a") as lock:
                fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            continue
        return instance
    raise RuntimeError("ten instances of PX4 are already running")
