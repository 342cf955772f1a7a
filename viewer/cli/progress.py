"""A progress bar for loads that take long enough to need one."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_QUIET_SECONDS = 0.5

Report = Callable[[float, str], None]


@contextmanager
def loading_progress() -> Iterator[Report | None]:
    """The `progress` argument for `load`; None unless standard error is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    show_at = time.monotonic() + _QUIET_SECONDS
    bar: Report | None = None

    def report(fraction: float, name: str) -> None:
        nonlocal bar
        # A load that is all but done would spend longer importing rich than finishing.
        if bar is None and fraction < 0.9 and time.monotonic() >= show_at:
            bar = stack.enter_context(_bar())
        if bar:
            bar(fraction, name)

    with ExitStack() as stack:
        yield report


@contextmanager
def _bar() -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("Loading {task.description}", markup=False), BarColumn()
    console = Console(stderr=True)
    with Progress(*columns, TaskProgressColumn(), console=console, transient=True) as display:
        task = display.add_task("", total=1.0)
        yield lambda fraction, name: display.update(
            task, completed=fraction, description="".join(filter(str.isprintable, name))
        )
