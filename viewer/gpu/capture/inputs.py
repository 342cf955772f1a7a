"""What the shaders are given besides the scene and the matrices, read back as plain arrays."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import moderngl
import numpy as np

from viewer._util.validate import Array
from viewer.gpu.draw.camera import CameraUniforms, Rectangle
from viewer.gpu.draw.materials import bind
from viewer.gpu.gl.device import Device
from viewer.gpu.gl.framebuffers import make_framebuffer, unfiltered
from viewer.gpu.gl.uploads import Binding
from viewer.gpu.lighting.lights import aimed
from viewer.gpu.lighting.prefilter import LEVELS
from viewer.gpu.passes.frame import Layer
from viewer.scene.lights import AmbientLight, Light
from viewer.scene.material import MAPS

Mipmaps = dict[tuple[int, bool], list[Array]]  # by an image's id, and whether it is sRGB


class LightInputs(NamedTuple):
    lights: list[Light]  # in the shader's order, and then the ambient ones
    uniforms: dict[str, Any]  # a texture is the list of its levels; the shadow atlas is one array


@dataclass(frozen=True)
class ShaderInputs:
    lights: tuple[LightInputs, LightInputs]  # of classic and of physical shading
    mipmaps: Mipmaps
    anisotropy: str  # "shader" or "none"
    scatters_again: bool  # False under an earlier physical.glsl, whose lamps scatter only once
    atlas: Array | None
    shadow_cameras: list[tuple[CameraUniforms, Rectangle]]  # from the atlas's bottom left


def read_inputs(device: Device, layer: Layer, mipmaps: Mipmaps) -> ShaderInputs:
    """Of a layer whose shadow maps have been drawn. Any that `mipmaps` lacks are added to it."""
    for material in layer.draws.instances.materials:
        for slot, texture in material._textures().items():
            if (key := (id(texture.image), MAPS[slot].srgb)) not in mipmaps:
                uploaded = bind(device, texture, key[1], []).texture
                is_whole = uploaded.size == texture.image.shape[1::-1]
                levels = _levels(device, uploaded, is_whole, max(uploaded.size).bit_length())
                mipmaps[key] = [texture.image] * is_whole + levels

    found, atlas = [LightInputs([], {})] * 2, None
    for physical in layer.lights.kinds:
        shining, uniforms = layer.lights.shining(physical), dict(layer.lights(physical)[1])
        for name, value in uniforms.items():
            if isinstance(value, Binding) and not name.startswith("shadow_"):
                count = LEVELS if name == "environment" else 1
                uniforms[name] = _levels(device, value.texture, 0, count)
        if "shadow_atlas" in uniforms:
            atlas = depths(device, uniforms["shadow_atlas"].texture) if atlas is None else atlas
            uniforms["shadow_atlas"] = atlas
        ambient = [light for light in shining if isinstance(light, AmbientLight)]
        found[physical] = LightInputs([*aimed(shining), *ambient], uniforms)
    mentions = device.programs.files.mentions
    by_hand = device.is_software and mentions("mesh.frag", "ANISOTROPY_BY_HAND")
    return ShaderInputs(
        lights=(found[0], found[1]),
        mipmaps=mipmaps,
        anisotropy="shader"
        if by_hand and mentions("material.glsl", "ANISOTROPY_BY_HAND")
        else "none",
        scatters_again=mentions("physical.glsl", "multiple_scattering"),
        atlas=atlas,
        shadow_cameras=[] if atlas is None else layer.draws.derived["shadow cameras"],
    )


def depths(device: Device, texture: Any) -> Array:
    """Bottom row first. Through a shader, because virgl's glReadPixels drops a depth's low bits."""
    copy = make_framebuffer(device, texture.size, ("f4",), depth=None)
    copy.use()
    device.fill("read_depth.frag", frozenset(), {"source": unfiltered(device, texture)})
    found = np.empty(texture.size[::-1], dtype=np.float32)
    copy.read_into(found, components=1, dtype="f4")
    return found


def _levels(device: Device, texture: moderngl.Texture, first: int, count: int) -> list[Array]:
    found = [device.raw.read_mipmap(texture, level) for level in range(first, count)]
    return found if texture.dtype == "f1" else [image.astype(np.float64) for image in found]
