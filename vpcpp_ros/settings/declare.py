"""How a setting is declared, described and checked."""

import dataclasses
import difflib
import functools
import inspect
import math
import numbers
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from vpcpp_ros.errors import SettingError

REQUIRED: Any = dataclasses.MISSING
G = TypeVar("G", bound="Group")


@dataclass(frozen=True)
class Spec:
    """All that the command line, a node or the docs need to offer one setting."""

    name: str
    kind: type
    optional: bool
    default: Any
    section: str
    help: str
    flag: str
    low: float | None
    high: float | None
    choices: tuple[str, ...]

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    def checked(self, value: Any) -> Any:
        """Return the value as this setting's type, or say what is wrong with it."""
        if value is None and self.optional:
            return None
        if self.kind in (bool, str):
            if not isinstance(value, self.kind):
                raise self._error(value, "true or false" if self.kind is bool else "text")
            if self.choices and value not in self.choices:
                raise self._error(value, "one of " + ", ".join(self.choices))
            return value
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise self._error(value, "a number")
        low = -1e300 if self.low is None else self.low
        high = 1e300 if self.high is None else self.high
        if not low <= typing.cast(float, value) <= high:
            bounded = self.low is not None and self.high is not None
            raise self._error(value, f"from {low:g} to {high:g}" if bounded else "a finite number")
        if self.kind is int and value != math.floor(value):
            raise self._error(value, "a whole number")
        return self.kind(value)

    def _error(self, value: Any, wanted: str) -> SettingError:
        flag = f" ({self.flag})" if self.flag else ""
        return SettingError(f"{self.name}{flag} is {value!r}; it must be {wanted}.")


def setting(
    default: Any,
    help: str,
    *,
    flag: str = "",
    within: tuple[float, float] | tuple[None, None] = (None, None),
    choices: tuple[str, ...] = (),
) -> Any:
    """Declare a field of a `Group`. The flag defaults to the name, with dashes."""
    metadata = {"help": help, "flag": flag, "low": within[0], "high": within[1], "choices": choices}
    return dataclasses.field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Group:
    """A frozen set of settings, checked when made. Groups combine by inheritance."""

    def __post_init__(self) -> None:
        for spec in specs(type(self)):
            object.__setattr__(self, spec.name, spec.checked(getattr(self, spec.name)))

    @classmethod
    def from_mapping(cls: type[G], values: Mapping[str, Any]) -> G:
        """Build from names and values, naming any that are unknown or missing."""
        known = {spec.name: spec for spec in specs(cls)}
        for name in values:
            if name not in known:
                close = difflib.get_close_matches(str(name), known, n=1)
                hint = f"Did you mean {close[0]}?" if close else "docs/settings.md lists them."
                raise SettingError(f"There is no setting named {name!r}. {hint}")
        for spec in known.values():
            if spec.required and spec.name not in values:
                raise SettingError(f"{spec.name} ({spec.flag}) is needed: {spec.help}")
        return cls(**values)

    def as_mapping(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def replace(self: G, **changes: Any) -> G:
        return self.from_mapping({**self.as_mapping(), **changes})


def specs(group: type[Group]) -> tuple[Spec, ...]:
    """Describe a group's settings. A section is the first line of the declaring class's doc."""
    return _specs(group)  # type: ignore[arg-type, unused-ignore]


@functools.cache
def _specs(group: type) -> tuple[Spec, ...]:
    hints = typing.get_type_hints(group)
    found = []
    for field in dataclasses.fields(group):
        kinds = typing.get_args(hints[field.name]) or (hints[field.name],)
        owner = next(c for c in group.__mro__ if field.name in inspect.get_annotations(c))
        described = dict(field.metadata)
        described["flag"] = described["flag"] or "--" + field.name.replace("_", "-")
        section = (owner.__doc__ or "").splitlines()[0].rstrip(".")
        found.append(
            Spec(field.name, kinds[0], type(None) in kinds, field.default, section, **described)
        )
    return tuple(found)
