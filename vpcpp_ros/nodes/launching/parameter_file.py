"""The text of config/vpcpp.yaml: `python -m vpcpp_ros.nodes.launching.parameter_file`."""

import json
import textwrap

from vpcpp_ros.nodes.launching.arguments import FLIGHT_ARGUMENTS
from vpcpp_ros.nodes.values import shown_default
from vpcpp_ros.settings.declare import Spec

_HEAD = """\
# Every setting of a flight, at its default. Empty text means that none is given.
# Copy this file, change what you need, and pass it as params_file:=FILE to either launch file,
# or as --params-file FILE to one node (sim_px4 names its own without the sim_).
# Written by: python -m vpcpp_ros.nodes.launching.parameter_file
/**:
  ros__parameters:"""


def parameter_file_text() -> str:
    sections: dict[str, list[Spec]] = {}
    for spec in FLIGHT_ARGUMENTS.values():
        if spec.name != "params_file":
            sections.setdefault(spec.section, []).append(spec)
    lines = [_HEAD]
    for section, members in sections.items():
        lines += ["", f"    # ---- {section} ----"]
        for spec in members:
            lines += textwrap.wrap(
                _comment(spec), 100, initial_indent="    # ", subsequent_indent="    # "
            )
            lines.append(f"    {spec.name}: {json.dumps(shown_default(spec))}")
    return "\n".join(lines) + "\n"


def _comment(spec: Spec) -> str:
    if spec.choices:
        return f"{spec.help} One of {', '.join(spec.choices)}."
    if spec.low is None or spec.high is None:
        return spec.help
    return f"{spec.help} From {spec.low:.10g} to {spec.high:.10g}."


if __name__ == "__main__":
    print(parameter_file_text(), end="")
