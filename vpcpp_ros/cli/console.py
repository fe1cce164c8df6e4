"""Results go to stdout; warnings and progress to stderr. Text is never read as markup."""

import contextlib
import json
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

# Control characters, which can drive a terminal, and those that reorder the text around them.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
Update = Callable[[float | None, str], None]


def safe(text: object) -> str:
    """Spell out whatever a terminal would obey instead of showing."""
    return _UNSAFE.sub(lambda found: ascii(found.group())[1:-1], str(text))


def say(text: object = "") -> None:
    print(safe(text))


def table(rows: Iterable[tuple[str, object]]) -> None:
    """Print labels and values in two columns."""
    pairs = [(safe(label), safe(value)) for label, value in rows]
    width = max((len(label) for label, _ in pairs), default=0) + 2
    for label, value in pairs:
        print((label.ljust(width) + value.replace("\n", "\n" + " " * width)).rstrip())


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def note(text: object) -> None:
    _tell("", text)


def warn(*texts: object) -> None:
    for text in texts:
        _tell("Warning: ", text)


def fail(text: object) -> None:
    _tell("Error: ", text)


def _tell(prefix: str, text: object) -> None:
    # A closed stderr must not cost the user a result.
    with contextlib.suppress(OSError):
        print(prefix + safe(text), file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress(title: str) -> Iterator[Update]:
    """Show a bar, if stderr is a terminal. Yields `update(fraction or None, text)`."""
    if not sys.stderr.isatty():
        yield lambda fraction, text: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        TimeElapsedColumn(),
        TextColumn("{task.fields[text]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as bar:
        task = bar.add_task(safe(title), total=1, text="")
        # Short of 1, because a finished task's clock stops.
        yield lambda fraction, text: bar.update(
            task, completed=None if fraction is None else min(fraction, 0.999), text=safe(text)
        )


@contextlib.contextmanager
def stop_request(message: str) -> Iterator[Callable[[], bool]]:
    """Turn the first Ctrl-C into a request that the work can ask about. A second one aborts."""
    asked = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield asked.is_set
        return

    def ask(number: int, frame: object) -> None:
        abort = asked.is_set() or number == signal.SIGTERM
        # Also on an abort, or the process would wait for the work's other threads.
        asked.set()
        if abort:
            raise KeyboardInterrupt
        # The signal may have come in the middle of another write to stderr.
        with contextlib.suppress(RuntimeError):
            note(message)

    before = {number: signal.signal(number, ask) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield asked.is_set
    finally:
        asked.set()
        for number, handler in before.items():
            signal.signal(number, handler)
