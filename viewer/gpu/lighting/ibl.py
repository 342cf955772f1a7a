"""Image-based light on the GPU. Only physical shading imports this."""

from functools import cached_property
from typing import Any, NamedTuple

import moderngl
import numpy as np

from viewer import maths
from viewer._util.validate import Array
from viewer.gpu.gl.constants import constants
from viewer.gpu.gl.device import Device
from viewer.gpu.gl.uploads import Binding
from viewer.gpu.lighting import prefilter
from viewer.gpu.lighting.studio import studio
from viewer.gpu.lighting.sun import Sun, split_sun
from viewer.scene.camera.presets import WORLD_FROM_Y_UP
from viewer.scene.lights import DirectionalLight
from viewer.scene.style import Style
from viewer.scene.texture import Environment
from viewer.scene.view import View

_LARGEST_HALF = 65504.0


class Surroundings(NamedTuple):
    defines: set[str]  # of ibl.glsl and tone_map.glsl
    uniforms: dict[str, Any]
    radiance: Array | None = None  # the whole image, with its sun
    sun: DirectionalLight | None = None


class _Prepared(NamedTuple):
    radiance: Array
    uniforms: dict[str, Any]
    sun: Sun | None


class Ibl:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._prepared: dict[bool, _Prepared] = {}  # the studio, and one other

    def surroundings(self, style: Style, view: View, studio_share: float) -> Surroundings:
        """`studio_share` is how much of the studio the environment "auto" stands for."""
        defines = {"TONE_MAP"} if style.tone_map == "neutral" else set()
        uniforms: dict[str, Any] = {"dfg_lut": self._table, "exposure": style.exposure}
        intensity = style.environment_intensity
        if isinstance(style.environment, Environment):
            turn = WORLD_FROM_Y_UP[style.up_axis].T
            prepared = self._prepare(style.environment.radiance, built_in=False)
        elif style.environment == "studio" or (style.environment == "auto" and studio_share):
            turn = np.nan_to_num([view.right, view.up, -view.forward])
            prepared = self._prepare(studio(), built_in=True)
            intensity *= studio_share if style.environment == "auto" else 1
        else:
            return Surroundings(defines, uniforms)
        defines.add("HAS_ENVIRONMENT")
        uniforms |= prepared.uniforms
        uniforms |= {"environment_from_world": turn, "environment_intensity": intensity}
        if self._device.tuning.specializes:
            usual = [name for name in ("exposure", "environment_intensity") if uniforms[name] == 1]
            usual += ["environment_harmonics"] * isinstance(style.environment, str)
            defines |= constants(**{name: uniforms[name] for name in usual})
        light = None
        if sun := prepared.sun:
            defines.add("HAS_SUN")
            uniforms["sun_radius"] = sun.radius
            peak = float(sun.irradiance.max())
            light = DirectionalLight(
                tuple(-sun.toward @ turn),
                color=tuple(np.minimum(maths.linear_to_srgb(sun.irradiance / peak), 1)),
                intensity=peak * intensity / np.pi,
            )
        return Surroundings(defines, uniforms, prepared.radiance, light)

    @cached_property
    def _table(self) -> Binding:
        uploads = self._device.uploads
        smooth = uploads.sampler(filter=(moderngl.LINEAR, moderngl.LINEAR))
        return Binding(uploads.texture(prefilter.dfg_lut(), "f4"), smooth)

    def _prepare(self, radiance: Array, built_in: bool) -> _Prepared:
        if built_in not in self._prepared or self._prepared[built_in].radiance is not radiance:
            sky, sun = (radiance, None) if built_in else split_sun(radiance)
            levels = prefilter.blurred_levels(sky)
            uniforms = {
                "environment": upload(self._device, levels),
                "environment_harmonics": prefilter.harmonics(levels[1]),
            }
            self._prepared[built_in] = _Prepared(radiance, uniforms, sun)
        return self._prepared[built_in]


def upload(device: Device, levels: list[Array]) -> Binding:
    """A latitude–longitude image in half floats. Given one level, it gets plain mipmaps."""
    halves = [np.minimum(level, _LARGEST_HALF).astype(np.float16) for level in levels]
    texture = device.uploads.texture(halves[0], "f2")
    if len(levels) > 1:
        device.raw.set_mipmaps(texture, halves[1:])
    else:
        texture.build_mipmaps()
    smooth = (moderngl.LINEAR_MIPMAP_LINEAR, moderngl.LINEAR)
    return Binding(texture, device.uploads.sampler(("repeat", "clamp"), filter=smooth))
