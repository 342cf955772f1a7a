"""Draw calls: which program, state and uniforms each batch gets in each pass."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import moderngl
import numpy as np

from viewer._util.validate import Array
from viewer.gpu.draw import frustum_culling, hidden_points
from viewer.gpu.draw.batches import Batch, Ranges
from viewer.gpu.draw.camera import CameraUniforms
from viewer.gpu.draw.drawlist import DrawList
from viewer.gpu.draw.frustum_culling import VisibleSet
from viewer.gpu.draw.materials import map_declarations
from viewer.gpu.draw.scalars import ScalarBindings, field_of, shaders_without_scalars
from viewer.gpu.gl.device import EVERYWHERE, Device
from viewer.gpu.gl.framebuffers import has_primitive_id
from viewer.gpu.gl.programs import Defines, Uniforms, Variant
from viewer.scene import scalars
from viewer.scene.style import Style

# Gives the defines and uniforms of the lights, for physical shading (True) or classic.
Lighting = Callable[[bool], tuple[Defines, Uniforms]]

_NONE: Defines = frozenset()
_MOST_EXTENTS = 5000
# A blended surface casts a shadow where it is mostly there, and has data wherever it is seen.
_ALPHA_FLOORS = {"depth": 0.5, "color": 0.0, "data": 0.0, "mask": 0.0}


@dataclass(frozen=True)
class ShaderHook:
    """A shader file that overrides hook.glsl. Nothing is culled, as it may move anything."""

    file: str
    uniforms: Callable[[Array], Uniforms]  # given the origin of the GPU's world


@dataclass
class Stats:
    draw_calls: int = 0
    triangles: int = 0
    instances: int = 0
    exact: bool = True  # False if an LOD was drawn
    warnings: list[str] = field(default_factory=list)


def _no_lights(physical: bool) -> tuple[Defines, Uniforms]:
    return _NONE, {}


class DrawContext:
    """One draw list from one camera. A `purpose` is "color", "data", "depth" or "mask"."""

    def __init__(
        self,
        device: Device,
        draws: DrawList,
        camera: CameraUniforms,
        style: Style,
        hook: ShaderHook | None = None,
        stats: Stats | None = None,
    ) -> None:
        self.device, self.draws, self.camera, self.style = device, draws, camera, style
        self.stats = stats or Stats()
        self.lighting: Lighting = _no_lights
        self._hook = hook
        self.defines = device.remaps(camera.convention) | {map_declarations(device.programs.files)}
        self.uniforms: dict[str, Any] = dict(camera.uniforms)
        self.may_cull = not (hook or device.programs.files.customised)
        # Even of one-sided materials: a section shows the inside, and "facing" is about backs.
        self.both_sides = bool(style.sections or hook) or style.color_by == "facing"
        self.casts_shadow = False  # whether this draws a shadow map
        self.coarse = False  # whether LODs may be drawn
        self.data_values: Collection[str] = ()  # what outputs.glsl is writing
        self._state: tuple[int, str, str] | None = None
        self.scalars = scalars.shown(draws.instances, style)
        if self.scalars and shaders_without_scalars(device):
            self.scalars = None
        draws.records.measure_from(camera.origin)
        if hook:
            self.uniforms |= hook.uniforms(camera.origin)
        if style.sections:
            planes = np.array(style.sections)
            planes /= np.linalg.norm(planes[:, :3], axis=1, keepdims=True)
            self.defines |= {f"SECTION_COUNT {len(planes)}"}
            self.uniforms["section_planes"] = planes @ camera.world_from_gpu

    @property
    def numbered(self) -> bool:
        return "PRIMITIVE" in self.data_values

    def visible(self) -> VisibleSet:
        style = self.style
        if not self.may_cull or style.draw == "normals":
            return frustum_culling.everything(self.draws)
        stroked = self.draws.has_strokes or style.draw != "filled"
        margin = max(style.line_width, style.point_size) if stroked else 0.0
        return frustum_culling.in_view(self.draws, self.camera, margin, uncut=not style.sections)

    @contextmanager
    def clipping(self) -> Iterator[None]:
        self._state = None
        if self.device.extents is not None:
            self.device.extents.append(self.extents)
        with self.device.clipping(self.camera.convention, len(self.style.sections)):
            yield

    @contextmanager
    def defining(self, *names: str) -> Iterator[None]:
        before, self.defines = self.defines, self.defines | set(names)
        try:
            yield
        finally:
            self.defines = before

    def forget_state(self) -> None:
        """Call after anything else has drawn."""
        self._state = None

    def triangles(self, visible: VisibleSet, purpose: str, blend: bool = False) -> None:
        for batch, members, cull, ranges in self.calls(visible):
            self.batch(batch, members, purpose, cull, blend, ranges=ranges)

    def calls(
        self, visible: VisibleSet
    ) -> Iterator[tuple[Batch, Array | None, str, Ranges | None]]:
        """Each batch in order, with its members, the faces to cull, and its meshlets' ranges."""
        for fronts_only in (True, False):
            chosen = visible.shown & (visible.fronts_only == fronts_only)
            for batch, members in self.draws.split(chosen):
                meshlets = visible.meshlets.get(int(batch.rows[0]))
                ranges = None if meshlets is None else batch.geometry.ordering.ranges(meshlets)
                yield batch, members, "back" if fronts_only else "", ranges

    def batch(
        self,
        batch: Batch,
        members: Array | None,
        purpose: str,
        cull: str,
        blend: bool,
        **how: Any,
    ) -> None:
        """Draw a batch's triangles, without its "back" or "front" faces or with all ("")."""
        if "triangles" not in batch.geometry.kinds:
            return
        if not (batch.surface.double_sided or self.both_sides):
            if cull == "front":
                return
            cull = "back"
        variant, lights = self.variant(batch, purpose)
        self._set_state(blend, cull, batch.mirrored)
        uniforms = (self.uniforms, lights, {"alpha_floor": _ALPHA_FLOORS[purpose]})
        program = self.device.programs[variant]
        # A face's scalar is found by its place in the index buffer, so that must be the usual one.
        by_face = "FACE_SCALARS" in variant.defines
        kind = "triangles" if by_face else self._or_lod(batch, "triangles")
        if kind != "triangles" or (by_face and "indices" in how):
            how = {}
        elif int(batch.rows[0]) in self.draws.with_meshlets:
            kind = "meshlet triangles"
        numbered = self.numbered or by_face
        drawn = batch.draw(program, kind, members, uniforms, numbered=numbered, **how)
        self.stats.draw_calls += 1
        self.stats.triangles += drawn

    def variant(self, batch: Batch, purpose: str) -> tuple[Variant, Uniforms]:
        """The program that draws a batch's triangles, and its lights."""
        shading = self._shading(batch) if purpose == "color" else None
        defines = batch.surface.defines(shading, "HAS_UVS" in batch.defines)
        lit, lights = _no_lights(False)
        if shading is None:
            defines |= {f"PASS_{purpose.upper()}", "SHADING_UNLIT"}
            if self.casts_shadow and batch.surface.transmits:
                defines |= set(batch.surface.shadow_defines("HAS_UVS" in batch.defines))
        else:
            if shading != "unlit":
                lit, lights = self.lighting(shading == "pbr")
            if (field := self.scalars_of(batch)) or self.style.color_by != "material":
                shows = f"COLOR_BY_{self.style.color_by.upper()}"
                if field:
                    shows = "FACE_SCALARS" if field.on_faces else "VERTEX_SCALARS"
                    lights = {**lights, **self._bind_scalars(batch)}
                defines = batch.surface.defines(None, "HAS_UVS" in batch.defines)
                defines |= {f"SHADING_{shading.upper()}", shows, "FALSE_COLOR"}
        defines = self.defines | batch.defines | defines | lit
        geometry = "flat.geom" if shading == "flat" else None
        if "BARYCENTRICS" in self.data_values or (purpose == "data" and self._lacks_primitive_id()):
            geometry, defines = "primitive_id.geom", defines | {"HAS_BARYCENTRICS"}
        elif "FACE_SCALARS" in defines and not self.device.kept(has_primitive_id):
            geometry = geometry or "primitive_id.geom"
        return Variant("mesh.vert", "mesh.frag", defines, geometry, self._hook_file), lights

    def strokes(
        self, batch: Batch, members: Array | None, kind: str, purpose: str, override: Any = None
    ) -> None:
        """Draw "lines", "points", "edges", "vertices" or "normals", in their own colour or not."""
        style, surface = self.style, batch.surface
        as_points = kind in ("points", "vertices")
        width = style.point_size if as_points else style.line_width
        defines, numbered = {f"PASS_{purpose.upper()}"}, self.numbered and as_points
        if not as_points:
            defines.add("STROKE_NORMALS" if kind == "normals" else "STROKE_LINES")
        elif width <= self.device.max_point_size:
            defines.add("STROKE_SPRITES")
        if numbered:
            defines.add("NUMBERED_POINTS")
        if as_points and width >= 4:
            defines.add("ROUND_POINTS")
        lights: Uniforms = {}
        if override is not None:
            defines.add("INK")
        else:
            defines |= surface.defines("unlit", "HAS_UVS" in batch.defines)
            field = self.scalars_of(batch) if purpose == "color" else None
            if field and not field.on_faces:
                defines.add("VERTEX_SCALARS")
                lights = self._bind_scalars(batch)
            elif style.color_by not in ("material", "facing"):
                defines.add(f"COLOR_BY_{style.color_by.upper()}")
            elif purpose == "color" and self._shading(batch) != "unlit":
                defines.update(surface.emissive_defines("HAS_UVS" in batch.defines))
            # Colours on points are mostly from a scan, and have the light in them already.
            plain = "HAS_NORMALS" in batch.defines and "HAS_COLORS" not in batch.defines
            if plain and not lights and purpose == "color" and self._shading(batch) != "unlit":
                lit, lights = self.lighting(False)
                defines |= {"SHADING_PHONG", *lit}
        # With gl_PrimitiveID and no geometry shader, Mesa forgets the size of points.
        geometry = None if "STROKE_SPRITES" in defines and not numbered else "stroke.geom"
        every = self.defines | batch.defines | defines
        program = self.device.programs[
            Variant("mesh.vert", "stroke.frag", every, geometry, self._hook_file)
        ]
        blend = purpose == "color" and override is None and surface.alpha_mode == "blend"
        self._set_state(blend, "", False)
        uniforms = (self.uniforms, lights, {"stroke_width": width, "ink_color": override})
        kind = "vertices" if kind == "normals" else self._or_lod(batch, kind)
        indices = None
        if kind == "points" and self.may_cull and not (numbered or style.sections):
            indices = hidden_points.the_rest(self.device, self.draws, batch, self.camera, width)
        batch.draw(program, kind, members, uniforms, indices=indices, numbered=numbered)
        self.stats.draw_calls += 1

    def own_strokes(self, chosen: Array, purpose: str, override: Any = None) -> None:
        """The lines and points that the meshes themselves have."""
        if self.draws.has_strokes:
            for batch, members in self.draws.split(chosen):
                for kind in batch.geometry.kinds:
                    if kind != "triangles":
                        self.strokes(batch, members, kind, purpose, override)

    def scalars_of(self, batch: Batch) -> scalars.Field | None:
        return field_of(self.draws, batch, self.scalars)

    def _bind_scalars(self, batch: Batch) -> Uniforms:
        assert self.scalars is not None
        return self.device.kept(ScalarBindings).bind(self.draws, batch, self.scalars, self.style)

    @cached_property
    def extents(self) -> Array:
        """Rows of left, bottom, right and top, in pixels, outside which nothing is drawn."""
        draws, flat, style = self.draws, self.draws.flat, self.style
        if not self.may_cull or style.draw == "normals":
            return EVERYWHERE
        if flat.loose_bounds is None:
            return np.zeros((1, 4))
        margin = 2 + max(style.line_width, style.point_size)
        if not self.device.tuning.fine_extents or len(flat.centers) > _MOST_EXTENTS or self.coarse:
            return self.camera.extents_of(flat.loose_bounds[None], margin)
        boxes = np.stack([flat.centers - flat.half_sizes, flat.centers + flat.half_sizes], axis=1)
        found = [self.camera.extents_of(boxes, margin)]
        for row, batch in draws.with_meshlets.items():
            meshlets = batch.geometry.meshlets
            if batch.geometry.kinds == ["triangles"] and len(meshlets.centers) <= _MOST_EXTENTS:
                own = meshlets.centers, meshlets.half_sizes, draws.world_from_uploaded(row)
                low, high = self.camera.project_boxes(*own)
                found.append(np.vstack([low[:2] - margin, high[:2] + margin]).T)
                found[0][row] = 0
        return np.concatenate(found)

    def _lacks_primitive_id(self) -> bool:
        reads = self.numbered or self.device.programs.files.customised
        return reads and not self.device.kept(has_primitive_id)

    def _or_lod(self, batch: Batch, kind: str) -> str:
        if self.coarse and f"coarse {kind}" in batch.geometry.lod:
            self.stats.exact = False
            return f"coarse {kind}"
        return kind

    @property
    def _hook_file(self) -> str | None:
        return self._hook.file if self._hook else None

    def _shading(self, batch: Batch) -> str:
        asked, color_by = self.style.shading, self.style.color_by
        if color_by == "material":
            shading, field = batch.surface.shading(asked), self.scalars_of(batch)
            if field and field.on_faces and shading == "gouraud":
                return "phong"  # primitive_id.geom, which some drivers need, passes on no light
            # The tone map and reflections would make the colours differ from the legend's.
            return "phong" if field and shading == "pbr" else shading
        if color_by in ("normal", "depth"):
            return "unlit"
        return "phong" if asked in ("auto", "pbr") else asked

    def _set_state(self, blend: bool, cull: str, mirrored: bool) -> None:
        flags = moderngl.DEPTH_TEST | moderngl.PROGRAM_POINT_SIZE
        flags |= (moderngl.BLEND if blend else 0) | (moderngl.CULL_FACE if cull else 0)
        # Clip control's flip of y leaves winding as it is in NDC; the shader's own flip does not.
        flipped = (self.camera.winding < 0) ^ mirrored ^ ("REMAP_Y" in self.defines)
        state = (flags, cull or "back", "cw" if flipped else "ccw")
        if state != self._state:
            ctx = self.device.ctx
            ctx.enable_only(flags)
            ctx.cull_face, ctx.front_face = state[1:]
            ctx.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
            self._state = state
