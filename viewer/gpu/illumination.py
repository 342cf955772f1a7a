"""All that lights a frame: the lights, their shadows, and the environment."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from viewer.gpu import lighting
from viewer.gpu.passes import Pass
from viewer.gpu.programs import Defines, Uniforms
from viewer.scene.lights import Light
from viewer.scene.scene import Scene
from viewer.scene.view import View

if TYPE_CHECKING:
    from viewer.gpu.environment import Surroundings

# Under physical shading the studio does most of the rig's work; the key stays, to cast shadows.
_KEY_IN_STUDIO = 0.28


class Illumination:
    """Making it draws the shadow maps, which changes the framebuffer in use."""

    def __init__(
        self, drawing: Pass, scene: Scene, view: View, surroundings: Callable[[], "Surroundings"]
    ) -> None:
        self._style, self._origin = drawing.style, drawing.vantage.origin
        self._view, self._surroundings = view, surroundings
        self._is_rig = not scene.lights
        self._lights = lighting.lights_of(scene, view)
        self._shadows: tuple[set[str], dict[str, Any]] = (set(), {})
        self._worked_out: dict[bool, tuple[Defines, Uniforms]] = {}
        if self._style.shadows and self._style.shading != "unlit" and drawing.draws.batches:
            from viewer.gpu.shadows import shadow_maps

            aimed = lighting.aimed(self._lights)
            # Of the rig, only the key casts a shadow: three would be a muddle.
            self._shadows = shadow_maps(drawing, aimed[:1] if self._is_rig else aimed, len(aimed))

    def __call__(self, physical: bool) -> tuple[Defines, Uniforms]:
        if physical not in self._worked_out:
            lights = self._for_physical() if physical else self._lights
            defines, uniforms = lighting.light_uniforms(lights, self._origin)
            if defines:
                defines, uniforms = defines | self._shadows[0], uniforms | self._shadows[1]
            if physical:
                around = self._surroundings().uniforms(self._style, self._view, not self._is_rig)
                defines, uniforms = defines | around[0], uniforms | around[1]
            self._worked_out[physical] = frozenset(defines), uniforms
        return self._worked_out[physical]

    def _for_physical(self) -> list[Light]:
        style = self._style
        if not self._is_rig or style.environment == "none":
            return self._lights
        if isinstance(style.environment, str) or style.shadows:
            key = lighting.aimed(self._lights)[0]
            return [replace(key, intensity=key.intensity * _KEY_IN_STUDIO)]
        return []  # the user's own environment is the whole of the light
