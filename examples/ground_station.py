"""Plan a search through the planner's service, then fly it.

Usage: python ground_station.py AREA CAMERA [--ros-args -r __ns:=/vpcpp_sim]
"""

import sys

import rclpy
from rclpy.action import ActionClient

from vpcpp_ros.action import FlyPlan
from vpcpp_ros.msg import Setting
from vpcpp_ros.srv import PlanCoverage

rclpy.init()
node = rclpy.create_node("ground_station")
planner = node.create_client(PlanCoverage, "plan_coverage")
executor = ActionClient(node, FlyPlan, "fly_plan")
if not (planner.wait_for_service(60) and executor.wait_for_server(60)):
    sys.exit("No planner or no executor answers. Check the namespace.")

settings = [Setting(name="camera_tilt_deg", value="45"), Setting(name="gsd_cm", value="5")]
request = PlanCoverage.Request(area_file=sys.argv[1], camera_file=sys.argv[2], settings=settings)
rclpy.spin_until_future_complete(node, planned := planner.call_async(request))
print(planned.result().message)
if planned.result().error_code:
    sys.exit(2)

goal = FlyPlan.Goal(plan_id=planned.result().plan_id)
rclpy.spin_until_future_complete(node, sent := executor.send_goal_async(goal))
if not sent.result().accepted:
    sys.exit("The executor is already flying.")
rclpy.spin_until_future_complete(node, flown := sent.result().get_result_async())
result = flown.result().result
print(f"{result.stops_done} stops in {result.flight_time_s:.0f} s. {result.error_msg}")
sys.exit(1 if result.error_code else 0)
