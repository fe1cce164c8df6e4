"""One map for a fleet, on the ground station, from the monitors on board."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np
from rclpy.node import Node

import vpcpp_ros.msg as msg
from vpcpp_ros.coverage.accumulator import Accumulator
from vpcpp_ros.errors import InputError
from vpcpp_ros.nodes.coverage_messages import seen_from_message
from vpcpp_ros.nodes.names import below
from vpcpp_ros.nodes.qos import LATCHED


class FleetReports:
    """Each report holds all that its vehicle has seen, so a lost link loses nothing."""

    def __init__(self, node: Node, namespaces: Sequence[str]) -> None:
        self._node = node
        self._latest: dict[int, msg.SeenGround] = {}
        self._merged: dict[int, msg.SeenGround] = {}
        self._into: Accumulator | None = None
        for vehicle, namespace in enumerate(namespaces):
            keep = functools.partial(self._keep, vehicle)
            node.create_subscription(msg.SeenGround, below(namespace, "seen"), keep, LATCHED)

    @property
    def poses(self) -> int:
        return sum(report.poses for report in self._latest.values())

    def merge_into(self, accumulator: Accumulator) -> bool:
        """Add what is new in each report. A new accumulator must be an empty one.

        False means that a vehicle has taken back some ground, as after a reset: start afresh.
        """
        if accumulator is not self._into:
            self._into, self._merged = accumulator, {}
        for vehicle, report in list(self._latest.items()):
            earlier = self._merged.get(vehicle)
            try:
                if report is not earlier and not _merge(accumulator, report, earlier):
                    return False
                self._merged[vehicle] = report
            except InputError as error:
                del self._latest[vehicle]
                self._node.get_logger().warning(f"Vehicle {vehicle}: {error}")
        return True

    def _keep(self, vehicle: int, report: msg.SeenGround) -> None:
        self._latest[vehicle] = report


def _merge(into: Accumulator, report: msg.SeenGround, earlier: msg.SeenGround | None) -> bool:
    now = seen_from_message(report)
    if not into.fits(now):
        return True
    if earlier is not None and into.fits(before := seen_from_message(earlier)):
        if np.any(before.grid.take(now.looks, now.grid) < before.looks):
            return False
        now = dataclasses.replace(now, looks=now.looks - now.grid.take(before.looks, before.grid))
    into.merge(now)
    return True
