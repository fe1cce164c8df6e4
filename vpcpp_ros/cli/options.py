"""Turn groups of settings into flags, so that no setting is declared twice."""

import functools
import inspect
import typing
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from vpcpp_ros.errors import SettingError
from vpcpp_ros.settings.declare import Group, Spec, specs

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
CameraFile = Annotated[
    Path | None, typer.Option("--camera", metavar="FILE", help="The camera's calibration.")
]
MapFile = Annotated[
    Path | None, typer.Option("--map", metavar="FILE.png", help="Draw a map: PNG, SVG or PDF.")
]
_UNITS = (
    ("_m_s2", "M/S2"),
    ("_m_s", "M/S"),
    ("_deg_s", "DEG/S"),
    ("_per_s", "1/S"),
    ("_deg", "DEG"),
    ("_cm", "CM"),
    ("_m2", "M2"),
    ("_m", "M"),
    ("_s", "S"),
    ("percent", "PERCENT"),
    ("wind", "SPEED@FROM"),
    ("home", "LAT,LON"),
    ("keep_out", "FILE"),
    ("fence", "FILE"),
    ("priority", "FILE"),
    ("_size", "WxH"),
    ("feature", "NAME"),
)
_REPEATABLE = ("home", "feature")


@dataclass(frozen=True)
class Flags:
    """Marks a command's parameter as standing for the flags of a group, or for some of them.

    `Annotated[Settings, Flags(Settings)]` receives the checked group. `Annotated[dict[str, Any],
    Flags(Settings)]` receives only the values that the user gave, and then no flag is required.
    """

    group: type[Group]
    only: Collection[str | type[Group]] = ()
    without: Collection[str | type[Group]] = ()

    def offered(self) -> list[Spec]:
        wanted = _names(self.only or [self.group]) - _names(self.without)
        return [spec for spec in specs(self.group) if spec.name in wanted]


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the signature that Typer needs: one parameter for each flag."""
    parameters, marked = [], {}
    # Not get_type_hints: on Python 3.10 it buries the annotation of a default None in an Optional.
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        kind, *marks = typing.get_args(parameter.annotation) or (None,)
        flags = next((mark for mark in marks if isinstance(mark, Flags)), None)
        if flags is None:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
            continue
        whole = kind is flags.group
        marked[name] = flags, whole
        parameters += [_parameter(name, spec, whole) for spec in flags.offered()]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        for name, (flags, whole) in marked.items():
            typed = {spec: values.pop(f"{name}_{spec.name}") for spec in flags.offered()}
            given = {s.name: _value(s, got) for s, got in typed.items() if got not in (None, [])}
            values[name] = flags.group.from_mapping(given) if whole else given
        command(**values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def metavar(spec: Spec) -> str:
    """What stands for a flag's value in the help: its unit, where the name has one."""
    if spec.choices:
        return "NAME"
    plain = {str: "TEXT", int: "N"}.get(spec.kind, "NUMBER")
    return next((unit for suffix, unit in _UNITS if spec.name.endswith(suffix)), plain)


def switch(spec: Spec) -> str:
    """A flag as Typer declares it. A switch that is on by default needs a way to be off."""
    if spec.kind is bool and spec.default is True:
        stem = spec.flag.removeprefix("--").removeprefix("no-")
        return f"--{stem}/--no-{stem}"
    return spec.flag


def _parameter(owner: str, spec: Spec, whole: bool) -> inspect.Parameter:
    from rich.markup import escape

    text = spec.help + (f" One of: {', '.join(spec.choices)}." if spec.choices else "")
    if not spec.required and spec.kind is not bool and spec.default not in (None, ""):
        text += (
            f" Default: {spec.default:g}." if spec.kind is float else f" Default: {spec.default}."
        )
    option = typer.Option(
        switch(spec),
        help=escape(text),
        metavar=None if spec.kind is bool else metavar(spec),
        rich_help_panel=spec.section,
        show_default=False,
        autocompletion=(lambda: list(spec.choices)) if spec.choices else None,
    )
    kind: Any = list[str] if spec.kind is str else spec.kind
    return inspect.Parameter(
        f"{owner}_{spec.name}",
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if whole and spec.required else None,
        annotation=Annotated[kind | None, option],
    )


def _value(spec: Spec, typed: Any) -> Any:
    """Text may be typed twice, but taking only the last would drop a keep-out without a word."""
    if spec.kind is not str:
        return spec.checked(typed)
    if len(typed) > 1 and spec.name not in _REPEATABLE:
        remedy = ", with all its shapes in one file" if metavar(spec) == "FILE" else ""
        raise SettingError(f"{spec.flag} is given {len(typed)} times. Give it once{remedy}.")
    return spec.checked(";".join(typed))


def _names(items: Collection[str | type[Group]]) -> set[str]:
    groups = [item for item in items if not isinstance(item, str)]
    names = {item for item in items if isinstance(item, str)}
    return names | {spec.name for group in groups for spec in specs(group)}
