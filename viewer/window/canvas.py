"""Keeps a viewport's picture: paints when something changed, and in draft if that is too slow."""

import copy
from collections import deque
from dataclasses import dataclass

import numpy as np
from slimgui import imgui

from viewer.gpu.passes import Hook, Stats
from viewer.gpu.target import Target
from viewer.scene import edits
from viewer.scene.scene import Scene
from viewer.scene.style import Style
from viewer.scene.view import View
from viewer.window.interface import Interface
from viewer.window.layout import Rect

SLOW_SECONDS = 1 / 30
# Between two notches of the wheel, a full frame would only get in the way.
_LINGER_SECONDS = 0.15


@dataclass(frozen=True, eq=False)
class Painting:
    """The arguments of `Painter.paint`."""

    scene: Scene
    view: View
    style: Style
    overlays: tuple[tuple[Scene, Style], ...] = ()
    hook: Hook | None = None
    selected: tuple[int, ...] = ()

    def fingerprint(self) -> tuple[object, ...]:
        """Equal for as long as the picture would be. It costs nothing for each node."""
        view = self.view
        layers = [
            (scene._placed(), [copy.copy(light) for light in scene.lights], copy.copy(style))
            for scene, style in ((self.scene, self.style), *self.overlays)
        ]
        matrices = view.view_from_world.tobytes(), view.clip_from_view.tobytes()
        camera = matrices, view.size, view.convention
        return layers, edits.clock(), camera, self.selected, self.hook and _state_of(self.hook)


class Canvas:
    def __init__(self) -> None:
        self.shown: Painting | None = None
        self.stats: Stats | None = None
        self.is_draft = False
        self.paints = 0
        self.recent_seconds: deque[float] = deque(maxlen=90)
        self._full_seconds = 0.0
        self._hurried_at = float("-inf")
        self._fingerprint: object = None
        self._targets: dict[int, Target] = {}
        self._target: Target | None = None

    def update(self, ui: Interface, painting: Painting, hurried: bool) -> None:
        """`hurried` says that the user is waiting for each frame."""
        fingerprint = (painting.fingerprint(), ui.shader_version, ui.samples)
        if fingerprint != self._fingerprint:
            self._paint(ui, painting, draft=hurried and self._full_seconds > SLOW_SECONDS)
            self._fingerprint, self._hurried_at = fingerprint, ui.host.clock()
        elif self.is_draft and not hurried and ui.now >= self._hurried_at + _LINGER_SECONDS:
            self._paint(ui, painting, draft=False)
        if self.is_draft and not hurried:
            ui.request_frame(after=max(self._hurried_at + _LINGER_SECONDS - ui.now, 1e-3))

    def show(self, ui: Interface, rect: Rect) -> None:
        if self._target is not None:
            picture = ui.backend.picture(self._target.texture)
            imgui.get_window_draw_list().add_image(
                picture, rect.at(0, 0), rect.at(1, 1), (0, 1), (1, 0)
            )

    def _paint(self, ui: Interface, painting: Painting, draft: bool) -> None:
        samples = 0 if draft and ui.device.is_software else ui.samples
        if samples not in self._targets:
            self._targets[samples] = Target(ui.device, samples=samples)
        target, started = self._targets[samples], ui.host.clock()
        self.stats = ui.painter.paint(
            target,
            painting.scene,
            painting.view,
            painting.style,
            overlays=painting.overlays,
            hook=painting.hook,
            selected=painting.selected,
            interactive=draft,
        )
        ui.device.ctx.finish()  # or the time would be only that of queueing the work
        self.recent_seconds.append(ui.host.clock() - started)
        self.is_draft = samples != ui.samples or not self.stats.exact
        if not self.is_draft:
            self._full_seconds = self.recent_seconds[-1]
        self.shown, self._target = painting, target
        self.paints += 1


def _state_of(hook: Hook) -> object:
    values = {name: np.asarray(value) for name, value in hook.uniforms(np.zeros(3)).items()}
    return hook.file, hook.defines, {name: value.tolist() for name, value in values.items()}
