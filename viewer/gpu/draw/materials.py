"""A material as the shaders get it: defines, uniforms and textures."""

import math
import re
from collections.abc import Hashable, Iterable, Iterator
from functools import lru_cache
from typing import Any

import moderngl
import numpy as np

from viewer import maths
from viewer._util.validate import Array
from viewer.gpu.gl.constants import constants
from viewer.gpu.gl.device import Device
from viewer.gpu.gl.preprocessor import ShaderFiles
from viewer.gpu.gl.programs import Defines
from viewer.gpu.gl.uploads import Binding
from viewer.scene.material import DEFAULT_MATERIAL, MAPS, Map, Material
from viewer.scene.mesh import Mesh
from viewer.scene.texture import Texture

_SRGB8, _SRGB8_ALPHA8 = 0x8C41, 0x8C43
# Row 0 of an image is its top, and is uploaded first, so v runs the other way.
_FLIP_V = np.array([[1.0, 0.0, 0.0], [0.0, -1.0, 1.0], [0.0, 0.0, 1.0]])
# OpenGL 3.3 promises a fragment shader 16 texture units. Six are kept for the environment and its
# table, shadows, ambient occlusion and transparency, so that no style costs a material a map.
_MAP_UNITS = 10
# The fields that are uniforms of the same name.
_CORE_FACTORS = (
    "shininess",
    "alpha_cutoff",
    "normal_scale",
    "occlusion_strength",
    "clearcoat",
    "clearcoat_roughness",
    "clearcoat_normal_scale",
)
_EXTENSION_FACTORS = (
    "specular_factor",
    "specular_color_factor",
    "transmission",
    "thickness",
    "dispersion",
    "sheen_roughness",
    "iridescence",
    "iridescence_ior",
    "anisotropy",
)


def image_from_uv(texture: Texture) -> Array:
    return _FLIP_V if texture.transform is None else _FLIP_V @ texture.transform


def bind(device: Device, texture: Texture, srgb: bool, warnings: list[str]) -> Binding:
    image, limit = texture.image, device.uploads.max_texture_size
    if max(image.shape[:2]) > limit:
        warnings.append(
            f"a {image.shape[1]}×{image.shape[0]} texture was scaled down to the driver's limit, "
            f"{limit} pixels a side"
        )
    uploaded = device.uploads.shared((image,), srgb, lambda: _upload(device, image, srgb))
    return Binding(uploaded, _sampler(device, texture))


def filters_by_hand(device: Device, texture: Texture | None) -> bool:
    """llvmpipe's own anisotropic filter leaves rings and seams in a magnified texture."""
    return device.is_software and texture is not None and _is_trilinear(texture)


def _is_trilinear(texture: Texture) -> bool:
    filters = (texture.filter, texture.min_filter, texture.mipmap_filter)
    return texture.mipmaps and "nearest" not in filters


def _upload(device: Device, image: Array, srgb: bool) -> moderngl.Texture:
    limit = device.uploads.max_texture_size
    if max(image.shape[:2]) > limit:
        from PIL import Image

        size = (min(image.shape[1], limit), min(image.shape[0], limit))
        image = np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BOX))
    srgb_format = _SRGB8_ALPHA8 if image.shape[2] == 4 else _SRGB8
    texture = device.uploads.texture(image, "f1", internal_format=srgb_format if srgb else None)
    texture.build_mipmaps()
    return texture


def _sampler(device: Device, texture: Texture) -> moderngl.Sampler:
    minify = texture.min_filter or texture.filter
    if texture.mipmaps:
        minify += f"_mipmap_{texture.mipmap_filter}"
    return device.uploads.sampler(
        filter=tuple(getattr(moderngl, name.upper()) for name in (minify, texture.filter)),
        anisotropy=device.anisotropy if _is_trilinear(texture) and not device.is_software else 1.0,
        wrap=(texture.wrap_u, texture.wrap_v),
    )


@lru_cache(maxsize=8)
def map_declarations(files: ShaderFiles) -> str:
    """The define that material_maps.glsl expands.

    A user's copy of an earlier material.glsl declares the maps of its time, so those are left out.
    """
    declared = " ".join(re.findall(r"\buniform\s[^;]*", files.expand("material.glsl", ()).text))
    return "MAP_DECLARATIONS " + " ".join(
        f"uniform sampler2D {each.name}_map; uniform mat3 {each.name}_uv;"
        for each in MAPS.values()
        if not re.search(rf"\b{each.name}_map\b", declared)
    )


def signature(material: Material) -> Hashable:
    """Materials with the same signature differ only in colour, and can share a draw call."""
    translucent = material._base_color(False)[3] < 1
    return translucent, *(v for name, v in vars(material).items() if name not in ("color", "name"))


def has_vertex_alpha(mesh: Mesh) -> bool:
    colors = mesh.colors
    if colors is None or colors.shape[1] == 3:
        return False
    return bool(colors[:, 3].min() < (255 if colors.dtype == np.uint8 else 1))


def alpha_mode(material: Material, vertex_alpha: bool) -> str:
    """ "opaque", "mask" or "blend"."""
    if material.alpha_mode != "auto":
        return material.alpha_mode
    if vertex_alpha or material._base_color(False)[3] < 1:
        return "blend"
    alphas = [material.opacity_texture.image[..., 0]] if material.opacity_texture else []
    if material.texture and material.texture.image.shape[2] == 4:
        alphas.append(material.texture.image[..., 3])
    alphas = [alpha for alpha in alphas if alpha.min() < 255]
    if any(((alpha > 0) & (alpha < 255)).any() for alpha in alphas):
        return "blend"
    return "mask" if alphas else "opaque"


class MaterialBindings:
    def __init__(
        self, device: Device, material: Material, vertex_alpha: bool, warnings: list[str]
    ) -> None:
        extensions = material._extensions
        self.alpha_mode = alpha_mode(material, vertex_alpha)
        self.double_sided = material.double_sided
        self.transmits = "transmission" in extensions and not material.unlit
        self.blurs = self.transmits and is_rough(material)
        self.is_volume = "volume" in extensions
        self.emits = any(material.emissive)
        self._unlit, self._physical = material.unlit, material._is_physical
        self._features = {
            "HAS_SPECULAR": any(material.specular),
            "HAS_CLEARCOAT": material.clearcoat > 0,
            "SPECULAR_GLOSSINESS": material.glossiness is not None,
            "HAS_EXTENSIONS": bool(extensions),
            "ROUGH_TRANSMISSION": self.blurs,
        } | {f"HAS_{name.upper()}": True for name in extensions - {"ior", "specular"}}
        self._by_hand = filters_by_hand(device, material.texture)
        self._uv_sets: dict[Map, int] = {}
        self._defines: dict[Hashable, Defines] = {}
        emissive, specular = maths.srgb_to_linear([material.emissive, material.specular])
        self.uniforms: dict[str, Any] = {
            "emissive_color": emissive * material.emissive_strength,
            "specular_color": specular,
            "metallic": material.metallic or 0.0,
            "roughness": _roughness(material),
        } | {name: getattr(material, name) for name in _CORE_FACTORS}
        if extensions:
            self.uniforms |= _extension_uniforms(material)
            if not device.programs.files.mentions("mesh.frag", "layered_color"):
                warnings.append(
                    f"your mesh.frag does not draw a material's {', '.join(sorted(extensions))}; "
                    "the built-in one calls layered_color() for that"
                )
        if "sheen" in extensions:
            from viewer.gpu.draw.sheen import sheen_lut

            self.uniforms["sheen_lut"] = device.kept(sheen_lut)
        physical: dict[str, Binding] = {}
        for slot, texture in material._textures().items():
            if (used := MAPS[slot]).extension in ("", *extensions):
                self._uv_sets[used] = texture.uv_set
                self.uniforms[f"{used.name}_map"] = bound = bind(
                    device, texture, used.srgb, warnings
                )
                self.uniforms[f"{used.name}_uv"] = image_from_uv(texture)
                if _is_sampled_physically(slot, material):
                    physical[slot] = bound
        self._samplers = {each: each for each in self._uv_sets}
        self._usual = _usual_uniforms(material) if device.tuning.specializes else set()
        # Glass reads the backdrop, and like a blended surface the depth of the glass before it.
        own = (self.transmits, self.transmits or self.alpha_mode == "blend", "sheen" in extensions)
        units = _MAP_UNITS - sum(own)
        if len(physical) > units:
            self._share_units(physical, units, material.name, warnings)

    def _share_units(
        self, maps: dict[str, Binding], units: int, name: str, warnings: list[str]
    ) -> None:
        """Maps of one image and sampler take one unit. Those that still find none are left out."""
        owners: dict[Hashable, Map] = {}
        left_out = []
        for slot, bound in maps.items():
            # The shader files that every shading uses name their samplers directly.
            may_share = (used := MAPS[slot]).shadings == ("pbr",)
            key = (id(bound.texture), id(bound.sampler))
            if may_share and key in owners:
                self._samplers[used] = owners[key]
            elif units:
                owners.setdefault(key, used)
                units -= 1
            else:
                del self._uv_sets[used], self.uniforms[f"{used.name}_map"]
                left_out.append(slot)
        if left_out:
            warnings.append(
                f"{f'material {name!r:.80}' if name else 'a material'} needs more than OpenGL's 16 "
                f"texture units, so it is drawn without {', '.join(left_out)}; maps that are "
                "channels of one image share a unit"
            )

    def shading(self, asked: str) -> str:
        if self._unlit:
            return "unlit"
        if asked == "auto":
            return "pbr" if self._physical else "phong"
        return asked

    def defines(self, shading: str | None, has_uvs: bool) -> Defines:
        """Just what this shading uses; with None, just what decides whether a fragment is there."""
        key = (shading, has_uvs)
        if key not in self._defines:
            self._defines[key] = frozenset(self._list_defines(shading, has_uvs))
        return self._defines[key]

    def shadow_defines(self, has_uvs: bool) -> list[str]:
        """Further ones for a shadow map, which glass lets light through."""
        if not self.transmits:
            return []
        slots = ("texture", "metallic_roughness_texture", "transmission_texture") * has_uvs
        return ["DITHERED_SHADOW", *self._map_defines(MAPS[slot] for slot in slots)]

    def emissive_defines(self, has_uvs: bool) -> list[str]:
        """Further ones for lines and points, which are otherwise drawn as if unlit."""
        if not self.emits:
            return []
        return ["EMISSIVE_STROKES", *self._map_defines([MAPS["emissive_texture"]] * has_uvs)]

    def _list_defines(self, shading: str | None, has_uvs: bool) -> list[str]:
        found = [] if self.alpha_mode == "opaque" else [f"ALPHA_{self.alpha_mode.upper()}"]
        if shading is None:
            maps = [each for each in self._uv_sets if each.decides_alpha and found]
        else:
            maps = [each for each in self._uv_sets if shading in each.shadings]
            found.append(f"SHADING_{shading.upper()}")
            if shading != "unlit":
                physical = shading == "pbr"
                found += [
                    name
                    for name, used in self._features.items()
                    if used and (name != "HAS_SPECULAR") == physical
                ]
        used = {f"{each.name}_uv" for each in maps} if has_uvs else set()
        if shading not in (None, "unlit"):
            used |= {"metallic"} if shading == "pbr" else {"specular_color", "shininess"}
            used.add("emissive_color")
        found += constants(**{name: self.uniforms[name] for name in used & self._usual})
        if has_uvs:
            found += self._map_defines(maps)
            found += ["ANISOTROPY_BY_HAND"] * (self._by_hand and MAPS["texture"] in maps)
        return found

    def _map_defines(self, maps: Iterable[Map]) -> Iterator[str]:
        for each in filter(self._uv_sets.__contains__, maps):
            yield f"{each.name.upper()}_MAP {'zw' if self._uv_sets[each] else 'xy'}"
            yield f"{each.name.upper()}_SAMPLER {self._samplers[each].name}_map"


def _usual_uniforms(material: Material) -> set[str]:
    """The uniforms that have the values which most materials leave them at."""
    highlight = (material.specular, material.shininess)
    is_default = highlight == (DEFAULT_MATERIAL.specular, DEFAULT_MATERIAL.shininess)
    textures = material._textures()
    unmoved = all(texture.transform is None for texture in textures.values())
    return {
        *["metallic"] * (material.metallic in (None, 0, 1)),
        *["emissive_color"] * (not any(material.emissive)),
        *["specular_color", "shininess"] * is_default,
        *(f"{MAPS[slot].name}_uv" for slot in textures if unmoved),
    }


def _is_sampled_physically(slot: str, material: Material) -> bool:
    if slot.startswith("clearcoat"):
        return material.clearcoat > 0
    return slot != "specular_texture" or material.glossiness is not None


def _extension_uniforms(material: Material) -> dict[str, Any]:
    sheen, left = maths.srgb_to_linear([material.sheen_color, material.attenuation_color])
    distance = max(material.attenuation_distance or math.inf, 1e-30)
    turn = math.radians(material.anisotropy_rotation_deg)
    return {name: getattr(material, name) for name in _EXTENSION_FACTORS} | {
        "ior": min(material.ior or math.inf, 1e8),  # where float32 gives a reflectance of 1
        "absorption": -np.log(np.maximum(left, 1e-30)) / distance,
        "sheen_color": sheen,
        "iridescence_thickness": (
            material.iridescence_thickness_min,
            material.iridescence_thickness_max,
        ),
        "anisotropy_direction": (math.cos(turn), math.sin(turn)),
    }


def is_rough(material: Material) -> bool:
    return _roughness(material) > 0 or bool(material.glossiness and material.specular_texture)


def _roughness(material: Material) -> float:
    if material.glossiness is not None:
        return 1 - material.glossiness
    if material.roughness is not None:
        return material.roughness
    if any(material.specular) and not material._is_physical:
        # The GGX lobe that is as wide as this Blinn–Phong highlight.
        return float((2 / (material.shininess + 2)) ** 0.25)
    return 0.0 if material.transmission else 0.5
