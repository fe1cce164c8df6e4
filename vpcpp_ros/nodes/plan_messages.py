"""Plans as ROS messages."""

from collections.abc import Callable

from rclpy.node import Node
from rclpy.subscription import Subscription

import vpcpp_ros.msg as msg
from vpcpp_ros.errors import VpcppError
from vpcpp_ros.formats.packed_plan import pack_plan, packed_id, unpack_plan
from vpcpp_ros.nodes.qos import LATCHED
from vpcpp_ros.world.frames import LatLon
from vpcpp_ros.world.plan import Plan, Sortie, Waypoint

MAP_FRAME = "map"


def plan_to_message(plan: Plan) -> msg.Plan:
    document = pack_plan(plan)
    message = msg.Plan(
        id=packed_id(document),
        origin=place_to_message(plan.job.frame.origin),
        summary=summary_to_message(plan),
    )
    message.header.frame_id = MAP_FRAME
    message.document.frombytes(document)
    return message


def plan_from_message(message: msg.Plan) -> Plan:
    """Raises an InputError for a plan that is damaged, or newer than this version."""
    return unpack_plan(bytes(message.document), "the plan message")


def subscribe_to_plan(
    node: Node, take: Callable[[Plan, str], None], topic: str = "plan"
) -> Subscription:
    """Call `take(plan, id)` once for each new plan. One that is unusable is logged instead."""
    last_id = None

    def receive(message: msg.Plan) -> None:
        nonlocal last_id
        plan_id = packed_id(bytes(message.document))
        if plan_id != last_id:
            try:
                take(plan_from_message(message), plan_id)
                last_id = plan_id
            except VpcppError as error:
                node.get_logger().error(f"Ignoring a plan: {error}")

    return node.create_subscription(msg.Plan, topic, receive, LATCHED)


def subscribe_to_plans(node: Node, take: Callable[[Plan, str], None]) -> None:
    """Follow the plan and an operator's changes to it. The id stays that of the plan.

    Both topics are latched, so after a restart they come in either order.
    """
    base: tuple[Plan, str] | None = None
    revised: Plan | None = None

    def take_plan(plan: Plan, plan_id: str) -> None:
        nonlocal base
        base = plan, plan_id
        take(revised if revised and revised.sorties == plan.sorties else plan, plan_id)

    def take_revised(plan: Plan, plan_id: str) -> None:
        nonlocal revised
        revised = plan
        if base is None or plan.sorties == base[0].sorties:
            take(plan, base[1] if base else plan_id)

    subscribe_to_plan(node, take_revised, "revised_plan")
    subscribe_to_plan(node, take_plan)


def summary_to_message(plan: Plan) -> msg.PlanSummary:
    summary = plan.summary
    message = msg.PlanSummary(
        method=summary.method,
        vehicles=len({sortie.vehicle for sortie in plan.sorties}),
        sorties=len(plan.sorties),
        stops=int(summary.stops),
    )
    for name, kind in message.get_fields_and_field_types().items():
        if kind == "double":
            setattr(message, name, float(getattr(summary, name)))
    return message


def sortie_to_message(sortie: Sortie) -> msg.Sortie:
    return msg.Sortie(
        vehicle=int(sortie.vehicle),
        home=place_to_message(sortie.home),
        search_time_s=float(sortie.search_time_s),
        flight_time_s=float(sortie.flight_time_s),
        waypoints=[waypoint_to_message(waypoint) for waypoint in sortie.waypoints],
    )


def waypoint_to_message(waypoint: Waypoint) -> msg.Waypoint:
    names = msg.Waypoint.get_fields_and_field_types()
    return msg.Waypoint(**{name: float(getattr(waypoint, name)) for name in names})


def place_to_message(place: LatLon) -> msg.GeoPoint:
    return msg.GeoPoint(lat=float(place.lat), lon=float(place.lon))
