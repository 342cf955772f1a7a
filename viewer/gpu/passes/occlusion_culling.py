"""Hi-Z occlusion culling: leaving out what is hidden behind other things.

What is likely to be seen is drawn first. Its depths, reduced to the farthest in each tile, then
prove most of the rest hidden, and only the remainder is drawn. The guess decides the speed, and
never the picture. Reading the depths stalls the GPU, so this is for heavy frames only.
"""

import math

import numpy as np

from viewer._util.validate import Array
from viewer.gpu.draw.context import DrawContext
from viewer.gpu.draw.dirty import dirty_rectangles
from viewer.gpu.draw.drawlist import DrawList
from viewer.gpu.draw.frustum_culling import VisibleSet
from viewer.gpu.draw.target import Target
from viewer.gpu.gl.device import Device
from viewer.gpu.gl.framebuffers import Scratch, unfiltered
from viewer.gpu.passes.back_faces import draw_opaque

_TILE = 4  # as in hiz_reduce.frag
_DEPTH_SLACK = 1e-5  # of the depth range; far above the depth buffer's rounding
_FIRST_SHARE = 0.3  # of small instances, the nearest are drawn first


class OcclusionCulling:
    def __init__(self, device: Device) -> None:
        self._device = device

    def draw(self, context: DrawContext, visible: VisibleSet, target: Target) -> None:
        draws, camera = context.draws, context.camera
        tuning = self._device.tuning
        # The depths cost about as much to reduce as a triangle for each 16 pixels.
        least = max(tuning.occlusion_from, math.prod(camera.size) // 16)
        heavy = draws.primitive_count > least and draws.triangle_counts @ visible.shown > least
        in_order = heavy or (draws.with_meshlets and tuning.fronts_first)
        if context.coarse or not (in_order and context.may_cull and visible.shown.any()):
            draw_opaque(context, visible, target)
            return
        likely, rest = _guess(context, visible)
        context.triangles(likely, "color")
        if heavy and _triangle_count(draws, rest) > least / 4:
            self._drop_hidden(context, rest, target)
        draw_opaque(context, rest, target)

    def _drop_hidden(self, context: DrawContext, rest: VisibleSet, target: Target) -> None:
        draws, camera = context.draws, context.camera
        flat, rows = draws.flat, np.flatnonzero(rest.shown)
        # These are worked out while the first part is being drawn.
        boxes = [camera.project_boxes(flat.centers[rows], flat.half_sizes[rows])]
        for row, chosen in rest.meshlets.items():
            meshlets = draws.with_meshlets[row].geometry.meshlets
            own = meshlets.centers[chosen], meshlets.half_sizes[chosen]
            boxes.append(camera.project_boxes(*own, draws.world_from_uploaded(row)))
        least, greatest = (np.concatenate(ends, axis=1) for ends in zip(*boxes, strict=True))

        shown = _may_show(self._farthest_depths(context, target), least, greatest)
        target.framebuffer.use()
        context.forget_state()
        rest.shown[rows], *others = np.split(shown, np.cumsum([len(low.T) for low, _ in boxes]))
        for chosen, kept in zip(rest.meshlets.values(), others, strict=False):
            chosen[chosen.copy()] = kept

    def _farthest_depths(self, context: DrawContext, target: Target) -> Array:
        """For each tile, bottom row first: 0 at the near plane and 1 at the far."""
        device, camera = self._device, context.camera
        size = (-(-camera.size[0] // _TILE), -(-camera.size[1] // _TILE))
        tiles = device.kept(Scratch, "hiz").use(size, ("1f4",))
        defines = {f"SAMPLES {target.drawn_samples}"}
        if camera.convention.reversed_depth:
            defines.add("REVERSED_DEPTH")
        source = unfiltered(device, target.framebuffer.depth_attachment)
        uniforms = {"source": source, "last_pixel": np.subtract(camera.size, 1)}
        # Where nothing was drawn, nothing is hidden.
        drawn = dirty_rectangles(context.extents, camera.size)
        parts = [(x // _TILE, y // _TILE, -(-w // _TILE), -(-h // _TILE)) for x, y, w, h in drawn]
        tiles.clear(1.0)
        with device.untracked():
            device.fill("hiz_reduce.frag", frozenset(defines), uniforms, parts)
        depths = np.empty(size[::-1], dtype=np.float32)
        tiles.read_into(depths, components=1, dtype="f4")
        return depths


def _triangle_count(draws: DrawList, visible: VisibleSet) -> int:
    counts = draws.triangle_counts.copy()
    for row, chosen in visible.meshlets.items():
        counts[row] = np.diff(draws.with_meshlets[row].geometry.ordering.limits) @ chosen
    return int(counts @ visible.shown)


def _guess(context: DrawContext, visible: VisibleSet) -> tuple[VisibleSet, VisibleSet]:
    """What is likely to be seen, and the rest."""
    draws, camera = context.draws, context.camera
    depths = draws.flat.centers @ camera.depth_row[:3]
    shown = depths[visible.shown]
    place = int(len(shown) * _FIRST_SHARE)
    first = depths <= np.partition(shown, place)[place]
    likely, rest = (
        VisibleSet(visible.shown & half, visible.fronts_only) for half in (first, ~first)
    )
    for row, batch in draws.with_meshlets.items():
        if visible.shown[row]:
            meshlets = batch.geometry.meshlets
            eye = np.linalg.pinv(draws.world_from_uploaded(row)) @ camera.toward_viewer
            toward = eye[:3] - eye[3] * meshlets.centers
            facing = np.einsum("ij,ij->i", meshlets.facing, toward) > 0
            in_view = visible.meshlets.get(row, True)
            likely.meshlets[row], rest.meshlets[row] = in_view & facing, in_view & ~facing
            likely.shown[row] = rest.shown[row] = True
    return likely, rest


def _may_show(tiles: Array, least: Array, greatest: Array) -> Array:
    """For boxes in the window, as `project_boxes` gives them."""
    last = np.array(tiles.shape[::-1])[:, None] - 1
    margin = 0.05  # for snapping to the sub-pixel grid
    low = np.clip(least[:2] / _TILE - margin, 0, last).astype(np.intp)
    high = np.clip(greatest[:2] / _TILE + margin, 0, last).astype(np.intp)
    # Four squares, one in each corner, cover a rectangle that is at most twice their side.
    level = np.frexp((high - low).max(axis=0) // 2)[1]
    inner = np.maximum(high + 1 - (1 << level), low)
    levels = _depth_pyramid(tiles, level.max(initial=0) + 1)
    farthest = np.maximum.reduce(
        [levels[level, y, x] for x in (low[0], inner[0]) for y in (low[1], inner[1])]
    )
    return np.asarray(~(least[2] - _DEPTH_SLACK > farthest))


def _depth_pyramid(tiles: Array, count: int) -> Array:
    """Level k holds, at each tile, the farthest depth in the 2ᵏ × 2ᵏ tiles that start there."""
    levels = np.empty((count, *tiles.shape), dtype=np.float32)
    levels[0] = tiles
    for k in range(1, count):
        level, step = levels[k], 1 << k - 1
        level[:] = levels[k - 1]
        level[:-step] = np.maximum(level[:-step], level[step:])
        level[:, :-step] = np.maximum(level[:, :-step], level[:, step:])
    return levels
