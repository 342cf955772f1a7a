"""The scenes that ship with the viewer, which open by names such as `builtin:robot-arm`."""

import os
from pathlib import Path

from viewer.errors import ViewerError, suggestion
from viewer.resources import ASSETS

PREFIX = "builtin:"


def resolved(path: str | os.PathLike[str]) -> Path:
    """The file of a built-in scene's name; any other path as it is, with `~` expanded."""
    spelt = os.fspath(path)
    if not spelt.startswith(PREFIX) or os.path.lexists(spelt):
        return Path(os.path.expanduser(spelt))  # noqa: PTH111 (never raises)
    scenes = {scene.stem: scene for scene in sorted(ASSETS.glob("*.toml"))}
    name = spelt.removeprefix(PREFIX).removesuffix(".toml")
    if name not in scenes:
        raise ViewerError(f"{spelt}: there is no such built-in scene; {suggestion(name, scenes)}")
    return scenes[name]
