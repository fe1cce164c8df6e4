"""An operator's side of an executor that runs in a process of its own."""

import os
import subprocess
import sys
import time

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from support.px4_sitl import stop
from vpcpp_ros import msg
from vpcpp_ros.action import FlyPlan
from vpcpp_ros.nodes.plan_messages import plan_to_message
from vpcpp_ros.nodes.qos import LATCHED


class Operator:
    """A context manager. Its node spins only while it waits for something."""

    def __init__(self, namespace="uav"):
        self.namespace = namespace
        self.statuses, self.holds, self.feedback = [], [], []
        self._processes = []
        self._context = rclpy.Context()
        rclpy.init(context=self._context)
        self.node = rclpy.create_node("operator", namespace=namespace, context=self._context)
        self._spinner = SingleThreadedExecutor(context=self._context)
        self._spinner.add_node(self.node)
        self._plans = self.node.create_publisher(msg.Plan, "plan", LATCHED)
        self._action = ActionClient(self.node, FlyPlan, "fly_plan")
        self._triggers = {
            name: self.node.create_client(Trigger, name)
            for name in ("start", "pause", "resume", "return_home")
        }
        self.listen(msg.MissionStatus, "mission_status", LATCHED, self.statuses)
        self.listen(msg.Hold, "hold", 10, self.holds)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self._processes):
            stop(process)
        self._spinner.shutdown()
        self._action.destroy()
        self.node.destroy_node()
        self._context.shutdown()

    def launch(self, name, environment=None, **parameters):
        arguments = [
            word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")
        ]
        command = [sys.executable, "-m", f"vpcpp_ros.nodes.{name}", "--ros-args"]
        command += ["-r", f"__ns:=/{self.namespace}", *arguments]
        process = subprocess.Popen(
            command, env=os.environ | (environment or {}), start_new_session=True
        )
        self._processes.append(process)
        return process

    def launch_executor(self, **options):
        self.statuses.clear()
        process = self.launch("executor", **options)
        # Not `reach`: the last status of an executor that was killed may still be on its way.
        self.wait(lambda: self.statuses and self.statuses[-1].phase == "idle")
        return process

    def listen(self, kind, topic, qos, into=None):
        into = [] if into is None else into
        self.node.create_subscription(kind, topic, into.append, qos)
        return into

    def wait(self, condition, timeout_s=180):
        deadline_s = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline_s, f"gave up waiting; last: {self.statuses[-1:]}"
            assert all((process.poll() or 0) <= 0 for process in self._processes), "a node failed"
            self._spinner.spin_once(timeout_sec=0.05)

    def reach(self, phase, stops_done=0):
        """Wait for a phase, and return the status that shows it."""

        def reached():
            status = self.statuses[-1] if self.statuses else msg.MissionStatus()
            found = status.phase == phase and status.stops_done >= stops_done
            assert found or status.phase != "finished" or was_finished, status.message
            return found

        was_finished = bool(self.statuses) and self.statuses[-1].phase == "finished"
        self.wait(reached)
        return self.statuses[-1]

    def result_of(self, future):
        self.wait(future.done, 300)
        return future.result()

    def publish(self, plan):
        message = plan_to_message(plan)
        self._plans.publish(message)
        return message.id

    def call(self, name):
        client = self._triggers[name]
        self.wait(client.service_is_ready)
        return self.result_of(client.call_async(Trigger.Request()))

    def send_goal(self, **fields):
        self.wait(self._action.server_is_ready)
        sent = self._action.send_goal_async(
            FlyPlan.Goal(**fields), lambda message: self.feedback.append(message.feedback.status)
        )
        return self.result_of(sent)

    def outcome(self, goal):
        return self.result_of(goal.get_result_async()).result
