"""The typeface: Source Sans, which has Greek, Cyrillic, arrows, and digits of one width.

For Chinese, Japanese and Korean names it borrows a font of the system's, once one turns up: such a
font is tens of megabytes, too much to read at every start.
"""

import re
from contextlib import suppress
from importlib.resources import files

from slimgui import imgui

from viewer.resources import EAST_ASIAN, SYSTEM_FONTS

_SIZE = 17.0


class Faces:
    """Regular and bold, for the ImGui context that is current."""

    current: "Faces"

    def __init__(self) -> None:
        self.wants_more = self._has_more = False
        self._load([])

    def use(self) -> None:
        """Before each frame, while the atlas may still be changed."""
        Faces.current = self
        if self.lack_letters():
            self._has_more, borrowed = True, []
            for path in SYSTEM_FONTS:
                with suppress(OSError):
                    borrowed.append(path.read_bytes())
            self._load(borrowed[:2])

    def lack_letters(self) -> bool:
        return self.wants_more and not self._has_more

    def _load(self, borrowed: list[bytes]) -> None:
        folder, atlas = files("font_source_sans_pro") / "files", imgui.get_io().fonts
        merging = imgui.FontConfig()
        merging.merge_mode = True
        self.by_weight: dict[bool, imgui.Font] = {}
        for bold, name in ((False, "Regular"), (True, "Semibold")):
            data = (folder / f"SourceSansPro-{name}.ttf").read_bytes()
            self.by_weight[bold] = atlas.add_font_from_memory_ttf(data, _SIZE)
            for data in borrowed:
                atlas.add_font_from_memory_ttf(data, _SIZE, merging)


def face(bold: bool) -> imgui.Font:
    return Faces.current.by_weight[bold]


def expect(text: str) -> None:
    """This text is about to be shown."""
    if not text.isascii() and re.search(EAST_ASIAN, text):
        Faces.current.wants_more = True
