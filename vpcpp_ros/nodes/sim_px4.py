"""`sim_px4`: simulated vehicles behind PX4's topics, and the `/clock` that they live by."""

import sys
import time
from typing import Any

from builtin_interfaces.msg import Time
from px4_msgs import msg as px4_msgs
from rclpy.exceptions import InvalidTopicNameException
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from vpcpp_ros import msg
from vpcpp_ros.errors import SettingError
from vpcpp_ros.flight import autopilot as px4
from vpcpp_ros.formats import px4_layouts
from vpcpp_ros.formats.px4_messages import from_message, message_name
from vpcpp_ros.formats.recordings.recording import SIMULATOR_TEXT, SIMULATOR_TOPIC
from vpcpp_ros.formats.sim_messages import reading_fields, reading_name
from vpcpp_ros.nodes import qos
from vpcpp_ros.nodes.clock import every_real
from vpcpp_ros.nodes.fast_topics import Polled, filled, waiting
from vpcpp_ros.nodes.parameters import read_settings
from vpcpp_ros.nodes.plan_messages import subscribe_to_plan
from vpcpp_ros.nodes.px4_topics import from_px4, to_px4
from vpcpp_ros.nodes.running import BaseNode, run
from vpcpp_ros.settings.sim import SimNodeSettings
from vpcpp_ros.sim.pacing import Pacer
from vpcpp_ros.sim.simulator import Simulator, kinds_sent
from vpcpp_ros.sim.staging import simulator_for
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Plan
from vpcpp_ros.world.wind import Wind

_MOST_STEPS_A_TICK = 2


def installed_release() -> str:
    """The newest known PX4 release whose status message is px4_msgs', else the newest of all."""
    fields = list(px4_msgs.VehicleStatus.get_fields_and_field_types())
    version = getattr(px4_msgs.VehicleLocalPosition, "MESSAGE_VERSION", 0)
    for release in reversed(px4_layouts.releases()):
        status, position = (
            px4_layouts.layout(message_name(kind), release) for kind in (px4.Status, px4.Position)
        )
        if [field.name for field in status.fields] == fields and position.version == version:
            return release
    return px4_layouts.releases()[-1]


class Vehicle:
    """One vehicle's topics. PX4's are silent until it has been put somewhere."""

    def __init__(self, node: BaseNode, index: int, prefix: str, pacer: Pacer) -> None:
        self.sim: Simulator | None = None
        self.replanning = False
        self._index, self._pacer = index, pacer
        mark = node.create_publisher(String, prefix + SIMULATOR_TOPIC, qos.LATCHED)
        mark.publish(String(data=SIMULATOR_TEXT))
        self._outputs = {}
        for kind in kinds_sent(installed_release()):
            wire = getattr(px4_msgs, reading_name(kind))
            publisher = node.create_publisher(wire, prefix + from_px4(wire), qos.as_px4_writes())
            # Making a message costs more than filling it, so each topic keeps its own.
            self._outputs[kind] = publisher, wire()
        self._inputs = {}
        for kind, depth in ((px4.Heartbeat, 1), (px4.Setpoint, 1), (px4.Command, 10)):
            wire = getattr(px4_msgs, message_name(kind))
            self._inputs[kind] = node.create_subscription(
                wire,
                prefix + to_px4(wire),
                lambda _: None,
                qos.best_effort(depth),
                callback_group=Polled(),
            )
        node.create_subscription(msg.ReplanStatus, prefix + "replan_status", self._on, qos.LATCHED)

    def step(self, dt_s: float) -> None:
        if self.sim is None:
            return
        was_armed = self.sim.commander.armed
        for reading in self.sim.step(dt_s):
            publisher, message = self._outputs[type(reading)]
            publisher.publish(filled(message, reading_fields(reading)))
        if was_armed and not self.sim.commander.armed:
            self.sim.swap_battery()
            self._pacer.forget(self._index)

    def listen(self) -> None:
        for kind, subscription in self._inputs.items():
            for message in waiting(subscription):
                if self.sim is not None:
                    self.sim.receive(from_message(kind, message))
                    if kind is px4.Heartbeat:
                        self._pacer.hear(self._index, self.sim.stamp_us / 1e6)

    def _on(self, status: msg.ReplanStatus) -> None:
        self.replanning = status.solving


class SimPx4(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("sim_px4", **options)
        self.settings = settings = read_settings(self, SimNodeSettings)
        Wind.parse(settings.wind or "")  # Refused now, not when a plan arrives.
        self._start = LatLon.parse(settings.start) if settings.start else None
        self._step_s = round(1 / settings.pose_rate_hz, 6)
        self._now_us = 0
        self._pacer = Pacer(settings.speed_factor, self._step_s)
        self._clock_out = self.create_publisher(Clock, "/clock", 1)
        self.vehicles = self._make_vehicles()
        if self._start is not None:
            system_id, release = settings.system_id, installed_release()
            self._place(0, Simulator(self._start, settings, system_id=system_id, release=release))
        subscribe_to_plan(self, self._take_plan)
        every_real(self, self._step_s / settings.speed_factor, self._tick)

    def _make_vehicles(self) -> list[Vehicle]:
        names = [name.strip().rstrip("/") for name in self.settings.namespaces.split(",")]
        if len(names) > 1 and self._start is not None:
            raise SettingError("start places one vehicle. Leave it out: a fleet stands as planned.")
        if len(set(names)) < len(names):
            raise SettingError("namespaces names one twice. Give each vehicle its own.")
        try:
            return [Vehicle(self, i, n and n + "/", self._pacer) for i, n in enumerate(names)]
        except InvalidTopicNameException as error:
            raise SettingError(f"namespaces holds one that ROS refuses: {error}") from error

    def _take_plan(self, plan: Plan, _id: str) -> None:
        """Set the vehicles up for the plan. One that is armed is left alone."""
        for index, vehicle in enumerate(self.vehicles):
            if plan.sorties_of(index) and not (vehicle.sim and vehicle.sim.commander.armed):
                sim = simulator_for(
                    plan,
                    index,
                    self.settings,
                    installed_release(),
                    start=self._start,
                    first_system_id=self.settings.system_id,
                )
                self._place(index, sim)

    def _place(self, index: int, sim: Simulator) -> None:
        sim.stamp_offset_us = self._now_us
        self.vehicles[index].sim = sim
        self.get_logger().info(
            f"Vehicle {index} stands at {sim.start.lat:.6f},{sim.start.lon:.6f} "
            f"in a wind of {sim.weather.steady(0)}, as PX4 {installed_release()}."
        )

    def _tick(self) -> None:
        # A solver is no faster for the clock being fast, so a replan gets real time.
        replanning = any(vehicle.replanning for vehicle in self.vehicles)
        self._pacer.speed = min(self.settings.speed_factor, 1.0 if replanning else 100.0)
        for _ in range(_MOST_STEPS_A_TICK):
            for vehicle in self.vehicles:
                vehicle.listen()
            if not self._pacer.allows_step(self._now_us / 1e6, time.monotonic()):
                return
            self._now_us += round(self._step_s * 1e6)
            for vehicle in self.vehicles:
                vehicle.step(self._step_s)
            seconds, rest_us = divmod(self._now_us, 1_000_000)
            self._clock_out.publish(Clock(clock=Time(sec=seconds, nanosec=rest_us * 1000)))


def main() -> int:
    return run(SimPx4)


if __name__ == "__main__":
    sys.exit(main())
