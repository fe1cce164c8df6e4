"""Real nodes as processes, and a probe in the test's own process that talks to them over DDS."""

import contextlib
import itertools
import os
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from vpcpp_ros.nodes.launching.parts import NodeSpec
from vpcpp_ros.nodes.launching.processes import NodeProcess
from vpcpp_ros.nodes.qos import LATCHED

PATIENCE_S = 300
_NUMBERS = itertools.count()


class Graph:
    """Waiting fails at once, with its log, if a node has died."""

    def __init__(self, folder, context, namespace):
        self.folder, self.namespace = folder, namespace
        self.probe = Node("probe", namespace=namespace, context=context)
        self.running = []
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self.probe)
        self._clients = {}

    def start(self, executable, **parameters):
        return self.start_node(NodeSpec(executable, self.namespace, parameters))

    def start_node(self, spec, wrapper=()):
        self.running.append(NodeProcess(spec, self.folder, wrapper))
        return self.running[-1]

    def start_layout(self, layout):
        return {spec.executable: self.start_node(spec) for spec in layout.nodes}

    def stop(self, node):
        self.running.remove(node)
        return node.stop()

    def kill(self, node):
        self.running.remove(node)
        node.process.kill()
        node.process.wait()

    def exit_status(self, node):
        self.running.remove(node)
        try:
            self.until(lambda: node.process.poll() is not None)
        finally:
            node.stop()
        return node.process.returncode

    def hear(self, kind, topic, qos=LATCHED, **options):
        """A list that grows with each message."""
        heard = []
        self.probe.create_subscription(kind, topic, lambda m: heard.append(m), qos, **options)
        return heard

    def ask(self, kind, service, request=None):
        if service not in self._clients:
            self._clients[service] = self.probe.create_client(kind, service)
        self.until(self._clients[service].service_is_ready)
        return self._clients[service].call_async(request or kind.Request())

    def call(self, kind, service, request=None):
        future = self.ask(kind, service, request)
        self.until(future.done)
        return future.result()

    def spin(self, most_s):
        self._spinner.spin_once(timeout_sec=most_s)

    def until(self, condition, patience_s=PATIENCE_S):
        deadline = time.monotonic() + patience_s
        while not (found := condition()):
            logs = (node.output()[-1500:] for node in self.running)
            assert time.monotonic() < deadline, "timed out\n" + "\n".join(logs)
            self.spin(0.05)
            for node in self.running:
                node.check()
        return found


@contextlib.contextmanager
def open_graph(folder, parent=""):
    """Each has a namespace of its own, so that nothing latched carries over."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    graph = Graph(folder, context, f"{parent}/test_{os.getpid()}_{next(_NUMBERS)}")
    try:
        yield graph
    finally:
        for node in graph.running:
            node.stop()
        graph.probe.destroy_node()
        rclpy.shutdown(context=context)
