"""The commands. Each is the function of its name in the module of its name."""

import importlib
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from vpcpp_ros import __version__
from vpcpp_ros.cli import console
from vpcpp_ros.cli.options import with_flags
from vpcpp_ros.errors import InputError

COMMANDS = ("demo", "inspect", "footprint", "plan", "fly", "audit", "export")
_TYPER_INTERRUPTED = 130
# Typer does not export this class, and takes it from a different package in each release.
_UsageError: Any = typer.BadParameter.__base__


def dispatch(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status. Failures are ours or Python's, not Typer's."""
    try:
        status = make_command().main(list(arguments) or ["--help"], "vpcpp", standalone_mode=False)
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "vpcpp"
        raise InputError(f"{error.format_message()} See `{command} --help`.") from error
    except typer.Abort as error:  # Typer's disguise for an EOFError.
        raise (error.__cause__ or error) from None
    if status == _TYPER_INTERRUPTED:
        raise KeyboardInterrupt
    return status or 0


def make_command() -> Any:
    context: dict[str, Any] = {"help_option_names": ["-h", "--help"]}
    app = typer.Typer(rich_markup_mode="rich", context_settings=context)
    app.callback()(_vpcpp)
    for name in COMMANDS:
        module = importlib.import_module(f"vpcpp_ros.cli.{name}")
        app.command(name)(with_flags(getattr(module, name)))
    group: Any = typer.main.get_command(app)
    for command in (group, *group.commands.values()):
        for parameter in command.get_params(typer.Context(command, **context)):
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""  # Or the help suggests that a switch takes a value.
    return group


def _print_version(asked: bool) -> None:
    if asked:
        console.say(f"vpcpp {__version__}")
        raise typer.Exit


def _vpcpp(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Plan, fly and audit camera searches with a multicopter.

    Example:
      vpcpp demo
    """
