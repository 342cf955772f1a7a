"""Leaving out what is hidden behind other things.

What is likely to be seen is drawn first. Its depths, reduced to the farthest in each tile, then
prove most of the rest hidden, and only the remainder is drawn. The guess decides the speed, and
never the picture. Reading the depths stalls the GPU, so this is for heavy frames only.
"""

import moderngl
import numpy as np

from viewer.gpu.culling import Selection
from viewer.gpu.device import Device
from viewer.gpu.passes import Pass
from viewer.gpu.target import Target, make_framebuffer, unfiltered
from viewer.gpu.vantage import Vantage
from viewer.scene.values import Array

_TILE = 4  # as in farthest.frag
_HEAVY_IN_SOFTWARE, _HEAVY_IN_HARDWARE = 200_000, 30_000_000
_DEPTH_SLACK = 1e-5  # of the depth range; far above the depth buffer's rounding
_FIRST_SHARE = 0.3  # of small instances, the nearest are drawn first


class Occlusion:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._tiles: moderngl.Framebuffer | None = None
        self.heavy = _HEAVY_IN_SOFTWARE if device.is_software else _HEAVY_IN_HARDWARE

    def draw(self, drawing: Pass, selection: Selection, target: Target) -> None:
        draws, vantage = drawing.draws, drawing.vantage
        # The depths cost about as much to reduce as a triangle for each 8 pixels.
        least = max(self.heavy, vantage.size[0] * vantage.size[1] // 8)
        heavy = draws.primitive_count > least and draws.triangle_counts @ selection.shown > least
        # Even without the test, this order spares a software rasteriser the shading of backs.
        in_order = heavy or (draws.clustered and self._device.is_software)
        if drawing.coarse or not (in_order and drawing.may_cull and selection.shown.any()):
            drawing.triangles(selection, "color")
            return
        likely, rest = _guess(drawing, selection)
        drawing.triangles(likely, "color")
        if heavy and rest.shown.any():
            self._drop_hidden(drawing, rest, target)
        drawing.triangles(rest, "color")

    def _drop_hidden(self, drawing: Pass, rest: Selection, target: Target) -> None:
        draws, vantage = drawing.draws, drawing.vantage
        depths = _DepthPyramid(self._farthest_depths(vantage, target), vantage)
        target.drawing.use()
        drawing.forget_state()

        placement, rows = draws.placement, np.flatnonzero(rest.shown)
        boxes = placement.centers[rows], placement.half_sizes[rows]
        rest.shown[rows] = depths.may_show(np.eye(4), *boxes)
        for row, chosen in rest.clusters.items():
            clusters = draws.clustered[row].geometry.clusters
            boxes = clusters.centers[chosen], clusters.half_sizes[chosen]
            chosen[chosen.copy()] = depths.may_show(draws.world_from_uploaded(row), *boxes)

    def _farthest_depths(self, vantage: Vantage, target: Target) -> Array:
        """For each tile, bottom row first: 0 at the near plane and 1 at the far."""
        device = self._device
        size = (-(-vantage.size[0] // _TILE), -(-vantage.size[1] // _TILE))
        if self._tiles is None or self._tiles.size != size:
            self._tiles = make_framebuffer(device, size, ("f4",), depth=None)
        self._tiles.use()
        defines = {f"SAMPLES {target.drawn_samples}"}
        if vantage.convention.reversed_depth:
            defines.add("REVERSED_DEPTH")
        source = unfiltered(device, target.drawing.depth_attachment)
        uniforms = {"source": source, "last_pixel": np.subtract(vantage.size, 1)}
        device.fill("farthest.frag", frozenset(defines), uniforms)
        depths = np.empty((size[1], size[0], 4), dtype=np.float32)
        self._tiles.read_into(depths, components=4, dtype="f4")
        return depths[..., 0]


def _guess(drawing: Pass, selection: Selection) -> tuple[Selection, Selection]:
    """What is likely to be seen, and the rest."""
    draws, vantage = drawing.draws, drawing.vantage
    depths = draws.placement.centers @ vantage.depth_row[:3]
    shown = depths[selection.shown]
    place = int(len(shown) * _FIRST_SHARE)
    first = depths <= np.partition(shown, place)[place]
    likely, rest = (
        Selection(selection.shown & half, selection.fronts_only) for half in (first, ~first)
    )
    for row, batch in draws.clustered.items():
        if selection.shown[row]:
            clusters = batch.geometry.clusters
            eye = np.linalg.pinv(draws.world_from_uploaded(row)) @ vantage.toward_viewer
            toward = eye[:3] - eye[3] * clusters.centers
            facing = np.einsum("ij,ij->i", clusters.facing, toward) > 0
            in_view = selection.clusters.get(row, True)
            likely.clusters[row], rest.clusters[row] = in_view & facing, in_view & ~facing
            likely.shown[row] = rest.shown[row] = True
    return likely, rest


class _DepthPyramid:
    """Level k holds, at each tile, the farthest depth in the 2ᵏ × 2ᵏ tiles that start there."""

    def __init__(self, tiles: Array, vantage: Vantage) -> None:
        height, width = tiles.shape
        self._levels = np.empty((max(height, width).bit_length(), height, width), dtype=np.float32)
        self._levels[0] = tiles
        for k in range(1, len(self._levels)):
            level, step = self._levels[k], 1 << k - 1
            level[:] = self._levels[k - 1]
            level[:-step] = np.maximum(level[:-step], level[step:])
            level[:, :-step] = np.maximum(level[:, :-step], level[:, step:])
        convention = vantage.convention
        x, y, z, w = vantage.clip_from_world
        across, up = np.divide(vantage.size, 2 * _TILE)
        depth = (z - convention.near_ndc * w) / (convention.far_ndc - convention.near_ndc)
        upward = -y if convention.y_down else y
        self._tiles_from_world = np.array([(x + w) * across, (upward + w) * up, depth, w])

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
