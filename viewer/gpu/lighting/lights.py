"""All that lights a frame: the lights, their shadows, and the environment."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from viewer import maths
from viewer._util.validate import Array, frozen
from viewer.errors import ViewerError
from viewer.gpu.draw.context import DrawContext
from viewer.gpu.gl.constants import constants
from viewer.gpu.gl.programs import Defines, Uniforms
from viewer.scene.lights import (
    MAX_LIGHTS,
    AmbientLight,
    DirectionalLight,
    Light,
    PointLight,
    SpotLight,
    camera_rig,
    has_default_lighting,
)
from viewer.scene.scene import Scene
from viewer.scene.view import View

if TYPE_CHECKING:
    from viewer.gpu.lighting.ibl import Surroundings

Aimed = DirectionalLight | PointLight | SpotLight

# The narrowest edge that float32 cosines can tell from a step.
_HARDEST_EDGE = 1e-6


def lights_of(scene: Scene) -> list[Light]:
    """The scene's own lights, in the world."""
    if not isinstance(scene.lights, list | tuple):
        raise ViewerError(f"scene.lights: expected a list of lights, got {scene.lights!r:.60}")
    for light in scene.lights:
        if not isinstance(light, AmbientLight | Aimed):
            raise ViewerError(f"scene.lights: {light!r:.60} is not a light")
    count = sum(not isinstance(light, AmbientLight) for light in scene.lights)
    if count > MAX_LIGHTS:
        raise ViewerError(
            f"scene.lights: {count} lights, but the limit is {MAX_LIGHTS} (ambient ones apart); "
            "remove some"
        )
    return [light._in_world() for light in scene.lights]


def aimed(lights: Sequence[Light]) -> list[Aimed]:
    """All but the ambient lights, in the shader's order: the directional ones first."""
    others = [light for light in lights if isinstance(light, Aimed)]
    return sorted(others, key=lambda light: not isinstance(light, DirectionalLight))


def light_uniforms(lights: Sequence[Light], origin: Array) -> tuple[set[str], dict[str, Any]]:
    """The defines and uniforms of lights.glsl."""
    ambient = [light for light in lights if isinstance(light, AmbientLight)]
    uniforms: dict[str, Any] = {"ambient_light": _radiance(ambient).sum(axis=0)}
    shining = aimed(lights)
    if not shining:
        return set(), uniforms
    places, falloffs, axes, cones = zip(*(_terms(light, origin) for light in shining), strict=True)
    uniforms |= {
        "light_color": _radiance(shining),
        "light_place": places,
        "light_falloff": falloffs,
        "light_axis": axes,
        "light_cone": cones,
    }
    directional = sum(isinstance(light, DirectionalLight) for light in shining)
    return {f"LIGHT_COUNT {len(shining)}", f"DIRECTIONAL_COUNT {directional}"}, uniforms


def unit(vector: Sequence[float] | Array) -> Array:
    return np.asarray(np.divide(vector, math.hypot(*vector)))


def _radiance(lights: Sequence[Light]) -> Array:
    return _linear(tuple((*light.color, light.intensity) for light in lights))


@lru_cache(maxsize=16)
def _linear(colors_and_intensities: tuple[tuple[float, ...], ...]) -> Array:
    rows = np.reshape(colors_and_intensities, (-1, 4))
    return frozen(maths.srgb_to_linear(rows[:, :3]) * rows[:, 3:])


def _terms(light: Aimed, origin: Array) -> tuple[Any, ...]:
    axis: Any = (0.0, 0.0, 0.0)
    cone = (-1.0, 1.0)  # with no axis, this lets everything through
    if isinstance(light, DirectionalLight):
        return -unit(light.direction), (1.0, 0.0, 0.0, 0.0), axis, cone
    if isinstance(light, SpotLight):
        inner, outer = light._cone_cosines()
        axis, cone = unit(light.direction), (outer, 1 / max(inner - outer, _HARDEST_EDGE))
    falloff = (*light.falloff, 1 / light.range if light.range else 0.0)
    return light.position - origin, falloff, axis, cone


# Under physical shading the studio does most of the rig's work; the key stays, to cast shadows.
_KEY_IN_STUDIO = 0.28


class LightUniforms:
    """Called with whether shading is physical, it gives the defines and uniforms of the light."""

    def __init__(self, context: DrawContext, scene: Scene, view: View) -> None:
        self._device, self._style, self._view = context.device, context.style, view
        self._origin, self._draws = context.camera.origin, context.draws
        self._own, self._has_scalars = lights_of(scene), bool(context.scalars)
        self.is_default = has_default_lighting(self._own, self._style.environment)
        self._studio_share = 1.0 if self.is_default else scene._studio_fill
        self._rig = camera_rig(view.right, view.up, view.forward) if self.is_default else []
        self._shining: dict[bool, list[Light]] = {}
        self._worked_out: dict[bool, tuple[Defines, Uniforms]] = {}

    def __call__(self, physical: bool) -> tuple[Defines, Uniforms]:
        if physical not in self._worked_out:
            defines, uniforms = light_uniforms(self.shining(physical), self._origin)
            environment = self._style.environment
            if self._device.tuning.specializes and not self._own and isinstance(environment, str):
                fixed = uniforms.keys() & {"ambient_light", "light_color"}
                defines |= constants(**{name: uniforms[name] for name in fixed})
            if physical:
                defines |= self.surroundings.defines
                uniforms |= self.surroundings.uniforms
            self._worked_out[physical] = frozenset(defines), uniforms
        return self._worked_out[physical]

    def extend(self, physical: bool, defines: set[str], uniforms: Uniforms) -> None:
        """Add what a pass has made for the light of one kind of shading, such as shadow maps."""
        known = self(physical)
        self._worked_out[physical] = known[0] | defines, {**known[1], **uniforms}

    @cached_property
    def kinds(self) -> list[bool]:
        """For each kind of lit shading in the scene, whether it is physical."""
        style, batches = self._style, self._draws.batches
        if style.color_by != "material":
            return [False] * (style.shading != "unlit")
        used = {batch.surface.shading(style.shading) for batch in batches} - {"unlit"}
        used |= {"phong" for _ in used if self._has_scalars}
        # Lines and points are lit in the classic way, whatever their material.
        stroked = self._draws.has_strokes or style.draw != "filled"
        return sorted({name == "pbr" for name in used} | {False for _ in used if stroked})

    @cached_property
    def surroundings(self) -> "Surroundings":
        from viewer.gpu.lighting.ibl import Ibl

        return self._device.kept(Ibl).surroundings(self._style, self._view, self._studio_share)

    def shining(self, physical: bool) -> list[Light]:
        if physical not in self._shining:
            added = self._for_physical() if physical else self._rig
            self._shining[physical] = added + self._own
        return self._shining[physical]

    def casts_shadow(self, light: Aimed) -> bool:
        """Of the rig, only the key does: three shadows would be a muddle."""
        return all(light is not other for other in self._rig[2:])

    def _for_physical(self) -> list[Light]:
        environment = self._style.environment
        if not isinstance(environment, str):
            return [sun] if (sun := self.surroundings.sun) else []
        if environment == "none":
            return self._rig
        return [replace(key, intensity=key.intensity * _KEY_IN_STUDIO) for key in self._rig[1:2]]
