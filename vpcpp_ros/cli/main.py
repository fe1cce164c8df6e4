"""The `vpcpp` command. It exits with 0 when done, 1 when the job failed and 2 on bad input."""

import contextlib
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from vpcpp_ros import __version__
from vpcpp_ros.cli import console
from vpcpp_ros.cli.options import with_flags
from vpcpp_ros.errors import InputError, VpcppError

COMMANDS = ("demo", "inspect", "footprint", "plan", "fly", "audit", "export")
DEBUG_VARIABLE = "VPCPP_DEBUG"
DONE, FAILED, BAD_INPUT = 0, 1, 2
_TYPER_INTERRUPTED = 130
# Typer does not export this class, and takes it from a different package in each release.
_UsageError: Any = typer.BadParameter.__base__


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if not os.environ.get(DEBUG_VARIABLE):
        warnings.simplefilter("ignore")
    # Unwinding removes half-written outputs.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = run(sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _drop_unwritable_output()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        status = make_command().main(list(arguments) or ["--help"], "vpcpp", standalone_mode=False)
        sys.stdout.flush()
        if status == _TYPER_INTERRUPTED:
            raise KeyboardInterrupt
        return status or DONE
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get(DEBUG_VARIABLE):
            raise
        return _explain(error)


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


def _explain(error: BaseException) -> int:
    if isinstance(error, _UsageError):
        context = error.ctx
        hint = f"See `{context.command_path if context else 'vpcpp'} --help`."
        console.fail(f"{error.format_message()} {hint}")
        return BAD_INPUT
    if isinstance(error, VpcppError):
        console.fail(error)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    if isinstance(error, KeyboardInterrupt):
        console.note("Interrupted.")
    elif isinstance(error, MemoryError):
        console.fail("There is not enough memory. Pick a smaller area, or raise --cell-size.")
    elif isinstance(error, OSError):
        if not isinstance(error, BrokenPipeError):
            console.fail(error)
    else:
        if isinstance(error, typer.Abort):  # Typer's disguise for an EOFError.
            error = error.__cause__ or error
        console.fail(
            f"vpcpp has a fault ({type(error).__name__}: {error}). "
            f"Please report it, with the output of a run with {DEBUG_VARIABLE}=1."
        )
    return FAILED


def _drop_unwritable_output() -> None:
    """Otherwise Python complains at exit, when it flushes to a closed pipe or a full disk."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with contextlib.suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


if __name__ == "__main__":
    main()
