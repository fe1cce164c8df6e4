"""Plain Orienteering: as many of CP-SAT's stops as the time limit allows, whatever they see."""

from vpcpp_ros.planning.baselines.cpsat import cover_then_route
from vpcpp_ros.planning.problem import Problem, Solution
from vpcpp_ros.planning.watch import Watch


def solve(problem: Problem, watch: Watch) -> Solution:
    return cover_then_route(problem, watch, by_ground=False)
