"""The `vpcpp` command. It exits with 0 when done, 1 when the job failed and 2 on bad input."""

import contextlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence

from vpcpp_ros.cli import console
from vpcpp_ros.errors import InputError, VpcppError

DEBUG_VARIABLE = "VPCPP_DEBUG"
FAILED, BAD_INPUT = 1, 2


def main() -> None:
    _prepare_streams()
    if not os.environ.get(DEBUG_VARIABLE):
        warnings.simplefilter("ignore")
        # Ctrl-C can land in a callback of the compiler, where Python could only print it.
        sys.unraisablehook = lambda unraisable: None
    # Unwinding removes half-written outputs.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = run(sys.argv[1:])
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, signal.SIG_DFL)
    _drop_unwritable_output()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        # Imported here, so that an early Ctrl-C is caught too.
        from vpcpp_ros.cli.commands import dispatch

        status = dispatch(arguments)
        sys.stdout.flush()
        return status
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get(DEBUG_VARIABLE):
            raise
        return _explain(error)


def _prepare_streams() -> None:
    """Either may be closed, or unable to show signs such as m²."""
    for name in "stdout", "stderr":
        stream = getattr(sys, name) or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)


def _explain(error: BaseException) -> int:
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
