"""Run a layout's nodes as child processes, where there is no `ros2 launch`."""

import contextlib
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from vpcpp_ros.errors import VpcppError
from vpcpp_ros.nodes.launching.parts import NodeSpec

_PATIENCE_S = 30.0


class NodeProcess:
    """One node. Its parameters and its log are files in `folder`."""

    def __init__(self, node: NodeSpec, folder: Path, wrapper: Sequence[str] = ()) -> None:
        self.node = node
        stem = f"{node.namespace}/{node.executable}".strip("/").replace("/", ".")
        self.log, parameters = folder / f"{stem}.log", folder / f"{stem}.yaml"
        values = {"use_sim_time": False, **node.parameters}
        text = yaml.safe_dump({"/**": {"ros__parameters": values}}, allow_unicode=True)
        parameters.write_text(text, encoding="utf-8")
        command = [*wrapper, sys.executable, "-m", f"vpcpp_ros.nodes.{node.executable}"]
        command += ["--ros-args", "--params-file", str(parameters)]
        for name, target in {"__ns": node.namespace, **node.remappings}.items():
            command += ["-r", f"{name}:={target}"]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT
            )

    def output(self) -> str:
        return self.log.read_text(encoding="utf-8", errors="replace")

    def check(self) -> None:
        """Raise, with the node's last words, if it has ended."""
        if self.process.poll() is not None:
            last_words = "\n".join(self.output().splitlines()[-12:])
            raise VpcppError(f"The {self.node.executable} node has ended:\n{last_words}")

    def stop(self) -> int:
        """Ask it to end, and return its exit status."""
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            return self.process.wait(_PATIENCE_S)
        self.process.kill()
        return self.process.wait()


@contextlib.contextmanager
def started(nodes: Sequence[NodeSpec], folder: Path) -> Iterator[list[NodeProcess]]:
    with contextlib.ExitStack() as stack:
        processes = []
        for node in nodes:
            processes.append(NodeProcess(node, folder))
            stack.callback(processes[-1].stop)
        yield processes
