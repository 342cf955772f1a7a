"""Occlusion queries for back faces, where a driver shades even what fails the depth test.

A mesh's front faces are drawn first. Its back faces are then tested in portions, with no shading,
and only the portions of which a sample passes are drawn. The picture is as if all had been.
"""

from weakref import WeakKeyDictionary

import numpy as np

from viewer.gpu.draw.batches import Batch, Ranges, portions
from viewer.gpu.draw.context import DrawContext
from viewer.gpu.draw.frustum_culling import VisibleSet
from viewer.gpu.draw.target import Target
from viewer.gpu.gl.device import Device

_QUERIES, _SMALLEST_PORTION = 48, 128
_PAUSE = 8  # frames without queries, after one in which most of a mesh's back faces showed


def draw_opaque(context: DrawContext, visible: VisibleSet, target: Target) -> None:
    """As `context.triangles(visible, "color")`."""
    fewest = context.device.tuning.back_face_queries_from
    # A face's scalar is found by counting triangles, which takes a call for each range.
    is_plain = context.may_cull and not (context.coarse or context.both_sides or context.scalars)
    for batch, members, cull, ranges in context.calls(visible):
        if target.samples and is_plain and not cull and len(batch.rows) == 1:
            every = ranges or (np.zeros(1, int), context.draws.triangle_counts[batch.rows])
            if batch.surface.double_sided and every[1].sum() >= fewest:
                context.device.kept(BackFaceQueries).draw(context, batch, every, target)
                continue
        context.batch(batch, members, "color", cull, False, ranges=ranges)


class BackFaceQueries:
    def __init__(self, device: Device) -> None:
        self._queries = [device.ctx.query(samples=True) for _ in range(_QUERIES)]
        self._pauses: WeakKeyDictionary[Batch, int] = WeakKeyDictionary()

    def draw(self, context: DrawContext, batch: Batch, ranges: Ranges, target: Target) -> None:
        context.batch(batch, None, "color", "back", False, ranges=ranges)
        counted = context.stats.triangles
        if backs := self._backs_that_show(context, batch, ranges, target):
            firsts, counts = map(np.concatenate, zip(*backs, strict=True))
            context.batch(batch, None, "color", "front", False, ranges=(firsts, counts))
        context.stats.triangles = counted

    def _backs_that_show(
        self, context: DrawContext, batch: Batch, ranges: Ranges, target: Target
    ) -> list[Ranges]:
        if self._pauses.get(batch):
            self._pauses[batch] -= 1
            return [ranges]
        parts = portions(ranges, max(-(-int(ranges[1].sum()) // _QUERIES), _SMALLEST_PORTION))
        queried = list(zip(parts, self._queries, strict=False))
        with target.masked("color_mask", (False,) * 4), target.masked("depth_mask", False):
            context.batch(batch, None, "data", "front", False, queried=queried)
        shown = [part for part, query in queried if query.samples]
        self._pauses[batch] = _PAUSE * (len(shown) > len(parts) / 2)
        return shown
