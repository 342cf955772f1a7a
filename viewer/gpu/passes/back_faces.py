"""Occlusion queries for back faces, where a driver shades even what fails the depth test.

A mesh's front faces are drawn first. Its back faces are then tested in portions, with no shading,
and only the portions of which a sample passes are drawn. The picture is as if all had been.
"""

import moderngl
import numpy as np

from viewer.gpu.draw.batches import Batch, Ranges, portions
from viewer.gpu.draw.context import DrawContext
from viewer.gpu.draw.frustum_culling import VisibleSet
from viewer.gpu.draw.target import Target
from viewer.gpu.gl.device import Device

_QUERIES, _SMALLEST_PORTION = 48, 128
_TRIAL = 6  # every sixth portion is tested first


def draw_with_queries(context: DrawContext, visible: VisibleSet, target: Target) -> None:
    """As `context.triangles(visible, "color")`."""
    fewest = context.device.tuning.back_face_queries_from
    may_query = target.samples and context.may_cull and not (context.coarse or context.both_sides)
    for batch, members, cull, ranges in context.calls(visible):
        if may_query and not cull and len(batch.rows) == 1 and batch.surface.double_sided:
            every = ranges or (np.zeros(1, int), context.draws.triangle_counts[batch.rows])
            if every[1].sum() >= fewest and not context.scalars:
                context.batch(batch, None, "color", "back", False, ranges=ranges)
                if backs := _backs_that_show(context, batch, every, target):
                    firsts, counts = map(np.concatenate, zip(*backs, strict=True))
                    context.batch(batch, None, "color", "front", False, ranges=(firsts, counts))
                continue
        context.batch(batch, members, "color", cull, False, ranges=ranges)


def _backs_that_show(
    context: DrawContext, batch: Batch, ranges: Ranges, target: Target
) -> list[Ranges]:
    parts = portions(ranges, max(-(-int(ranges[1].sum()) // _QUERIES), _SMALLEST_PORTION))
    queries, shows = context.device.kept(_queries), np.ones(len(parts), dtype=bool)
    trial = np.arange(len(parts)) % _TRIAL == 0
    with target.masked("color_mask", (False,) * 4), target.masked("depth_mask", False):
        for chosen in (trial, ~trial):
            queried = [(parts[place], queries[place]) for place in np.flatnonzero(chosen)]
            if queried:
                context.batch(batch, None, "data", "front", False, queried=queried)
                shows[chosen] = [query.samples > 0 for _, query in queried]
            if shows[trial].mean() > 0.6:  # it is seen from behind, and the tests would be wasted
                break
    return [part for part, is_seen in zip(parts, shows, strict=True) if is_seen]


def _queries(device: Device) -> list[moderngl.Query]:
    return [device.ctx.query(samples=True) for _ in range(_QUERIES)]
