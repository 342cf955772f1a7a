"""What fills the window: the everyday view, the pipeline view or a lesson."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from viewer.window.interface import Interface

_KEY_CAPS = {
    "ctrl": "Cmd" if sys.platform == "darwin" else "Ctrl",
    "alt": "Option" if sys.platform == "darwin" else "Alt",
    "escape": "Esc",
    "left": "←",
    "right": "→",
    "up": "↑",
    "down": "↓",
    "pageup": "PgUp",
    "pagedown": "PgDn",
}


def key_cap(chord: str) -> str:
    """ "ctrl+s" as it is shown: "Ctrl+S"."""
    return "+".join(_KEY_CAPS.get(key, key[:1].upper() + key[1:]) for key in chord.split("+"))


@dataclass(frozen=True)
class Command:
    """A line of the help, and what its keys do. Without `run` it only describes, as for a drag."""

    keys: str  # chords such as "f", "ctrl+s" or "n|tab"; modifiers go ctrl, alt, shift
    summary: str  # empty keeps it out of the help
    run: Callable[[], object] | None = None
    group: str = "Keys"
    repeats: bool = False  # while the key is held


class Mode:
    """Modes stand in a stack. The top one draws and takes the keys; all are polled and advanced."""

    @property
    def title(self) -> str:
        """For the window's title bar."""
        return "viewer"

    def draw(self, ui: "Interface") -> None:
        """Lay out viewports and panels within `ui.area`."""
        raise NotImplementedError

    def commands(self, ui: "Interface") -> Sequence[Command]:
        return ()

    def advance(self, ui: "Interface") -> None:
        """Before each frame: move on by `ui.elapsed` seconds; `ui.request_frame()` to go on."""

    def poll(self, ui: "Interface") -> None:
        """Several times a second, even when idle, and outside any frame: look for outside news."""

    def drop(self, ui: "Interface", paths: Sequence[Path]) -> bool:
        """Files were dropped on the window. False leaves them to the mode below."""
        return False

    @property
    def busy(self) -> bool:
        """True while work in the background is yet to show. A still waits for it."""
        return False
