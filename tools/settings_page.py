"""Write docs/settings.md from the declared settings: `python -m tools.settings_page`."""

import importlib
import inspect
import pkgutil
import typing
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import vpcpp_ros.settings
from vpcpp_ros.cli.commands import COMMANDS
from vpcpp_ros.cli.options import Flags, switch
from vpcpp_ros.settings.declare import Group, Spec, specs
from vpcpp_ros.settings.job import Settings

PAGE = Path(__file__).resolve().parents[1] / "docs" / "settings.md"
INTRODUCTION = """\
# Settings

<!-- Generated from vpcpp_ros/settings/ by `python -m tools.settings_page`. Do not edit. -->

A setting has one name, which ends in its unit, wherever it is offered: as a ROS parameter, in a
plan file or as a keyword of the [Python API](api.md). On the [command line](cli.md) it is a flag.
A setting with no flag here belongs to the [nodes](nodes.md) alone.
"""


def page() -> str:
    commands = _commands_by_spec()
    lines = [INTRODUCTION]
    for section, members in _sections(commands).items():
        lines += [f"## {section}\n", *_usage(members, commands)]
        lines += ["| Name | Flag | Default | Range | Meaning |", "|---|---|---|---|---|"]
        lines += [*(_row(spec, spec in commands) for spec in members), ""]
    return "\n".join(lines)


def groups() -> Iterator[type[Group]]:
    for found in pkgutil.iter_modules(vpcpp_ros.settings.__path__):
        module = importlib.import_module(f"vpcpp_ros.settings.{found.name}")
        for _, member in inspect.getmembers(module, inspect.isclass):
            if issubclass(member, Group) and member.__module__ == module.__name__:
                yield member


def _sections(commands: dict[Spec, list[str]]) -> dict[str, list[Spec]]:
    """The job's settings first, then the other flags, then what only the nodes have."""
    declared = [*specs(Settings), *commands, *(spec for g in groups() for spec in specs(g))]
    sections = defaultdict(list)
    for spec in dict.fromkeys(declared):
        sections[spec.section].append(spec)
    return sections


def _commands_by_spec() -> dict[Spec, list[str]]:
    found = defaultdict(list)
    for name in sorted(COMMANDS, key=lambda name: name != "plan"):
        command = getattr(importlib.import_module(f"vpcpp_ros.cli.{name}"), name)
        for hint in typing.get_type_hints(command, include_extras=True).values():
            for mark in typing.get_args(hint):
                for spec in mark.offered() if isinstance(mark, Flags) else ():
                    found[spec].append(name)
    return dict(found)


def _usage(members: list[Spec], commands: dict[Spec, list[str]]) -> list[str]:
    flags = [commands[spec] for spec in members if spec in commands]
    names = [
        f"`vpcpp {name}`" + ("" if all(name in users for users in flags) else " (some)")
        for name in dict.fromkeys(name for users in flags for name in users)
    ]
    return [f"Flags of {', '.join(names)}.\n"] if names else []


def _row(spec: Spec, has_flag: bool) -> str:
    flag = f"`{switch(spec).split('/')[-1]}`" if has_flag else ""
    bounds = "" if spec.low is None else f"{spec.low:.10g} to {spec.high:.10g}"
    allowed = ", ".join(f"`{choice}`" for choice in spec.choices) or bounds
    meaning = spec.help.replace("|", "\\|").replace("<", "&lt;")
    return f"| `{spec.name}` | {flag} | {_default(spec)} | {allowed} | {meaning} |"


def _default(spec: Spec) -> str:
    if spec.required:
        return "required"
    if spec.default is None or spec.default == "":
        return "none"
    if spec.kind is bool:
        return str(spec.default).lower()
    return f"`{spec.default}`" if spec.kind is str else f"{spec.default:.10g}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
