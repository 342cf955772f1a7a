"""Occlusion culling for dense point clouds, where numpy is far quicker than llvmpipe.

Points that fall on the same pixels hide each other, so only the nearest of them need be drawn. The
picture stays the same.
"""

import moderngl
import numpy as np

from viewer._util.parallel import mapped, spans
from viewer._util.validate import Array
from viewer.gpu.draw.batches import Batch
from viewer.gpu.draw.camera import CameraUniforms
from viewer.gpu.draw.drawlist import DrawList
from viewer.gpu.gl.device import Device

_BLOCK = 1 << 15
# Room for float32 and for snapping to the sub-pixel grid: in pixels, and of the depth range.
_EDGE, _DEPTH = 1 / 100, 2e-6


def the_rest(
    device: Device, draws: DrawList, batch: Batch, camera: CameraUniforms, size: float
) -> moderngl.Buffer | None:
    """An index buffer of the points that may show in the framebuffer in use; None for all."""
    buffers, row = batch.geometry, int(batch.rows[0])
    is_plain = len(batch.rows) == 1 and not draws.instances.deformed[row]
    is_heavy = buffers.first["points"][-1] >= device.tuning.hidden_points_from
    if not (is_heavy and is_plain and batch.surface.alpha_mode == "opaque"):
        return None
    target = device.ctx.fbo.depth_attachment
    if target is None or not device.ctx.fbo.depth_mask:
        return None
    if size in (1, 2, 3) and not target.samples:
        shift, reach = (size + 1) % 2 / 2, 0  # a cell's points cover the very same pixels
    elif size >= 2:
        shift, reach = 0.0, int(np.ceil(size / 2)) + 1  # a point covers all of its own pixel
    else:
        return None
    matrix = camera.window_from_world @ draws.world_from_uploaded(row)
    matrix[:2] += shift * matrix[3]
    points, positions = buffers.indices("points"), buffers.positions()
    kept = points[_may_show(matrix, positions, points, camera.size, reach)]
    return buffers.rewritten(kept if len(kept) else points[:1])


@np.errstate(all="ignore")
def _may_show(
    matrix: Array, positions: Array, points: Array, size: tuple[int, int], reach: int
) -> Array:
    width, height = size
    cells, depths = np.empty(len(points), np.int32), np.empty(len(points), np.float32)
    is_sure = np.empty(len(points), bool)

    @np.errstate(all="ignore")
    def project(part: slice) -> None:
        window = matrix[:, :3] @ positions.take(points[part], axis=0).T + matrix[:, 3:]
        at = window[:3] / window[3]
        whole = np.floor(at[:2])
        (x, y), depth = whole, at[2]
        # A point near a clip plane, or near the edge of its cell, is drawn and hides nothing.
        inside = (x > 0) & (x < width - 1) & (y > 0) & (y < height - 1) & (window[3] > 0)
        inside &= (depth > _DEPTH) & (depth < 1 - _DEPTH)
        is_sure[part] = inside & (np.abs(at[:2] - whole - 0.5) < 0.5 - _EDGE).all(axis=0)
        cells[part], depths[part] = np.where(inside, y * width + x, 0), depth

    list(mapped(project, spans(len(points), _BLOCK)))
    nearest = np.full(width * height, np.inf, np.float32)
    np.minimum.at(nearest, cells, np.where(is_sure, depths, np.float32(np.inf)))
    farthest = nearest.reshape(height, width)
    for axis in (0, 1) * reach:  # what wraps round is the border, which is infinite
        farthest = np.maximum.reduce([np.roll(farthest, step, axis) for step in (-1, 0, 1)])
    hidden = depths > (farthest.ravel() + np.float32(_DEPTH)).take(cells)
    return np.asarray(~(hidden if reach else hidden & is_sure))
