"""Hi-Z occlusion culling: leaving out what is hidden behind other things.

What is likely to be seen is drawn first. Its depths, reduced to the farthest in each tile, then
prove most of the rest hidden, and only the remainder is drawn. The guess decides the speed, and
never the picture. Reading the depths stalls the GPU, so this is for heavy frames only.
"""

import numpy as np

from viewer._util.validate import Array
from viewer.gpu.draw.camera import CameraUniforms
from viewer.gpu.draw.context import DrawContext
from viewer.gpu.draw.frustum_culling import VisibleSet
from viewer.gpu.draw.target import Target
from viewer.gpu.gl.device import Device
from viewer.gpu.gl.framebuffers import Scratch, unfiltered
from viewer.gpu.passes.back_faces import draw_with_queries

_TILE = 4  # as in hiz_reduce.frag
_DEPTH_SLACK = 1e-5  # of the depth range; far above the depth buffer's rounding
_FIRST_SHARE = 0.3  # of small instances, the nearest are drawn first


class OcclusionCulling:
    def __init__(self, device: Device) -> None:
        self._device = device

    def draw(self, context: DrawContext, visible: VisibleSet, target: Target) -> None:
        draws, camera = context.draws, context.camera
        tuning = self._device.tuning
        # The depths cost more to reduce in a large picture.
        least = tuning.occlusion_from[target.samples > 0] * max(1, np.prod(camera.size) / 1.6e6)
        heavy = draws.primitive_count > least and draws.triangle_counts @ visible.shown > least
        in_order = heavy or (draws.with_meshlets and tuning.fronts_first)
        if context.coarse or not (in_order and context.may_cull and visible.shown.any()):
            draw_with_queries(context, visible, target)
            return
        likely, rest = _guess(context, visible)
        context.triangles(likely, "color")
        if heavy and rest.shown.any():
            self._drop_hidden(context, rest, target)
        draw_with_queries(context, rest, target)

    def _drop_hidden(self, context: DrawContext, rest: VisibleSet, target: Target) -> None:
        draws, camera = context.draws, context.camera
        depths = _DepthPyramid(
            self._farthest_depths(camera, draws.flat.loose_bounds, target), camera
        )
        target.framebuffer.use()
        context.forget_state()

        flat, rows = draws.flat, np.flatnonzero(rest.shown)
        boxes = flat.centers[rows], flat.half_sizes[rows]
        rest.shown[rows] = depths.may_show(np.eye(4), *boxes)
        for row, chosen in rest.meshlets.items():
            meshlets = draws.with_meshlets[row].geometry.meshlets
            boxes = meshlets.centers[chosen], meshlets.half_sizes[chosen]
            chosen[chosen.copy()] = depths.may_show(draws.world_from_uploaded(row), *boxes)

    def _farthest_depths(self, camera: CameraUniforms, box: Array | None, target: Target) -> Array:
        """For each tile, bottom row first: 0 at the near plane and 1 at the far."""
        device = self._device
        size = (-(-camera.size[0] // _TILE), -(-camera.size[1] // _TILE))
        tiles = device.kept(Scratch, "hiz").use(size, ("1f4",))
        defines = {f"SAMPLES {target.drawn_samples}"}
        if camera.convention.reversed_depth:
            defines.add("REVERSED_DEPTH")
        source = unfiltered(device, target.framebuffer.depth_attachment)
        uniforms = {"source": source, "last_pixel": np.subtract(camera.size, 1)}
        # Outside the scene's box nothing is hidden. None of this is drawn in the target.
        assert box is not None
        extent = np.clip(np.reshape(camera.extent_of(box, 2 * _TILE), (2, 2)) / _TILE, 0, size)
        low, high = np.rint(extent).astype(int)
        tiles.clear(1.0)
        tiles.viewport = (*low.tolist(), *(high - low).tolist())
        extents, device.extents = device.extents, None
        device.fill("hiz_reduce.frag", frozenset(defines), uniforms)
        device.extents = extents
        depths = np.empty(size[::-1], dtype=np.float32)
        tiles.read_into(depths, components=1, dtype="f4")
        return depths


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


class _DepthPyramid:
    """Level k holds, at each tile, the farthest depth in the 2ᵏ × 2ᵏ tiles that start there."""

    def __init__(self, tiles: Array, camera: CameraUniforms) -> None:
        height, width = tiles.shape
        self._levels = np.empty((max(height, width).bit_length(), height, width), dtype=np.float32)
        self._levels[0] = tiles
        for k in range(1, len(self._levels)):
            level, step = self._levels[k], 1 << k - 1
            level[:] = self._levels[k - 1]
            level[:-step] = np.maximum(level[:-step], level[step:])
            level[:, :-step] = np.maximum(level[:, :-step], level[:, step:])
        self._tiles_from_world = camera.window_from_world / [[_TILE], [_TILE], [1], [1]]

    def may_show(self, world_from_box: Array, centers: Array, half_sizes: Array) -> Array:
        matrix = self._tiles_from_world @ world_from_box
        middle = matrix[:, :3] @ centers.T + matrix[:, 3:]
        halves = np.ascontiguousarray(half_sizes.T)
        least_w = middle[3] - np.abs(matrix[3, :3]) @ halves
        with np.errstate(all="ignore"):
            at = middle[:3] / middle[3]
            # A point of the box at offset d lands within |(row − at·w_row)·d| / w of the middle.
            slopes = np.abs(matrix[:3, :3, None] - at[:, None] * matrix[3, :3, None])
            spread = (slopes * halves).sum(axis=1) / least_w
            nearest = at[2] - spread[2] - _DEPTH_SLACK
            last = np.array(self._levels.shape[:0:-1])[:, None] - 1
            margin = spread[:2] + 0.05  # for snapping to the sub-pixel grid
            low = np.clip(np.nan_to_num(at[:2] - margin), 0, last).astype(np.intp)
            high = np.clip(np.nan_to_num(at[:2] + margin), 0, last).astype(np.intp)
        # Four squares, one in each corner, cover a rectangle that is at most twice their side.
        level = np.frexp((high - low).max(axis=0) // 2)[1]
        level = np.minimum(level, len(self._levels) - 1)
        inner = np.maximum(high + 1 - (1 << level), low)
        farthest = np.maximum.reduce(
            [self._levels[level, y, x] for x in (low[0], inner[0]) for y in (low[1], inner[1])]
        )
        result: Array = ~((least_w > 0) & (nearest > farthest))
        return result
