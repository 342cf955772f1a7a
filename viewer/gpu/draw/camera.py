"""The camera's uniforms and clip planes, for camera-relative rendering."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from viewer._util.validate import Array
from viewer.gpu.gl.device import EVERYWHERE
from viewer.gpu.gl.programs import Uniforms
from viewer.maths import Convention
from viewer.scene import flattened
from viewer.scene.scene import Scene
from viewer.scene.view import View

Rectangle = tuple[int, int, int, int]  # left, top, width, height
_CORNERS = np.array(list(product((False, True), repeat=3)))


@dataclass(frozen=True)
class CameraUniforms:
    size: tuple[int, int]
    convention: Convention
    view_from_world: Array
    clip_from_view: Array
    toward_viewer: Array
    depth_row: Array
    origin: Array  # of the GPU's world, in the scene's

    @classmethod
    def of(cls, view: View, scene: Scene, crop: Rectangle | None = None) -> "CameraUniforms":
        whole = cls(
            view.size,
            view.convention,
            view.view_from_world,
            view.clip_from_view,
            view.toward_viewer,
            view.depth_row,
            _origin_near(view, flattened.of(scene).loose_bounds),
        )
        return whole.cropped(*crop) if crop else whole

    def cropped(self, left: int, top: int, width: int, height: int) -> "CameraUniforms":
        """The same camera, seeing only this rectangle of its picture."""
        full_width, full_height = self.size
        downwards = 1 if self.convention.y_down else -1
        crop = np.diag([full_width / width, full_height / height, 1.0, 1.0])
        crop[0, 3] = (full_width - 2 * left - width) / width
        crop[1, 3] = downwards * (full_height - 2 * top - height) / height
        return replace(self, size=(width, height), clip_from_view=crop @ self.clip_from_view)

    @cached_property
    def clip_from_world(self) -> Array:
        result: Array = self.clip_from_view @ self.view_from_world
        return result

    @cached_property
    def pixel_from_world(self) -> Array:
        """Rows x, y and w of a point's place in the framebuffer, from its bottom left corner."""
        x, y, _, w = self.clip_from_world
        upward = -y if self.convention.y_down else y
        return np.array([(x + w) * self.size[0] / 2, (upward + w) * self.size[1] / 2, w])

    @cached_property
    def world_from_gpu(self) -> Array:
        matrix = np.eye(4)
        matrix[:3, 3] = self.origin
        return matrix

    @cached_property
    def uniforms(self) -> Uniforms:
        toward = self.toward_viewer
        return {
            "view_from_world": self.view_from_world @ self.world_from_gpu,
            "clip_from_view": self.clip_from_view,
            "toward_viewer": np.append(toward[:3] - toward[3] * self.origin, toward[3]),
            "depth_row": self.depth_row @ self.world_from_gpu,
            "viewport_size": self.size,
            "world_origin": self.origin,
        }

    @cached_property
    def winding(self) -> int:
        """+1 if an anticlockwise triangle stays so in NDC, −1 if it turns, 0 if all is flat."""
        with np.errstate(all="ignore"):
            first, second = np.linalg.slogdet([self.clip_from_view, self.view_from_world])[0]
        sign = int(first * second > 0) - int(first * second < 0)
        # With depth growing away from the eye, NDC is left-handed.
        return sign if self.convention.reversed_depth else -sign

    @cached_property
    def window_from_world(self) -> Array:
        """To pixels from the bottom left, and depth from 0 at near to 1 at far; all times w."""
        (x, y, z, w), rules = self.clip_from_world, self.convention
        across, up = (
            (w + x) * self.size[0] / 2,
            (w - y if rules.y_down else w + y) * self.size[1] / 2,
        )
        return np.array(
            [across, up, (z - rules.near_ndc * w) / (rules.far_ndc - rules.near_ndc), w]
        )

    @np.errstate(all="ignore")
    def project_boxes(
        self, centers: Array, half_sizes: Array, world_from_box: Array | None = None
    ) -> tuple[Array, Array]:
        """The least and the greatest x, y and depth in the window, each as (3, boxes).

        They are infinite for a box that reaches behind the eye.
        """
        matrix = self.window_from_world
        matrix = matrix if world_from_box is None else matrix @ world_from_box
        middle = matrix[:, :3] @ centers.T + matrix[:, 3:]
        halves = np.ascontiguousarray(half_sizes.T)
        least_w = middle[3] - np.abs(matrix[3, :3]) @ halves
        at = middle[:3] / middle[3]
        # A point of the box at offset d lands within |(row − at·w_row)·d| / w of the middle.
        slopes = np.abs(matrix[:3, :3, None] - at[:, None] * matrix[3, :3, None])
        spread = (slopes * halves).sum(axis=1) / least_w
        is_known = (least_w > 0) & np.isfinite(at + spread).all(axis=0)
        return np.where(is_known, at - spread, -np.inf), np.where(is_known, at + spread, np.inf)

    def extents_of(self, boxes: Array, margin: float) -> Array:
        """For (N, 2, 3) boxes, rows of left, bottom, right and top in pixels."""
        corners = np.where(_CORNERS, boxes[:, 1:], boxes[:, :1])
        window = corners @ self.window_from_world[:, :3].T + self.window_from_world[:, 3]
        with np.errstate(all="ignore"):
            at = window[..., :2] / window[..., 3:]
        extents = np.concatenate([at.min(axis=1) - margin, at.max(axis=1) + margin], axis=1)
        is_known = (window[..., 3].min(axis=1) > 0) & np.isfinite(extents).all(axis=1)
        return np.where(is_known[:, None], extents, EVERYWHERE)

    def planes(self, margin: float) -> Array:
        """Near, far and the four sides, `margin` pixels out, as (a, b, c, d) positive inside."""
        x, y, z, w = self.clip_from_world
        low, high = z if self.convention.depth_zero_to_one else w + z, w - z
        ends = (high, low) if self.convention.reversed_depth else (low, high)
        wide, tall = (w * (1 + 2 * margin / extent) for extent in self.size)
        return np.array([*ends, wide + x, wide - x, tall + y, tall - y])


def _origin_near(view: View, bounds: Array | None) -> Array:
    """A point of a lattice that is fine enough for float32 to place what is seen within 1/200 px.

    It depends on nothing but this frame, so pictures repeat exactly, and it seldom moves, so
    instance matrices stay on the GPU. For a model near the origin, seen from outside, it is zero.
    """
    if bounds is None:
        return np.zeros(3)
    with np.errstate(all="ignore"):
        if view.is_perspective:
            anchor = view.eye
            scale = max(view.near, float(np.linalg.norm(anchor - np.clip(anchor, *bounds))))
        else:
            # Not the middle of the box, which one far outlier takes away from what is seen.
            nearest = np.clip(view.eye, *bounds)
            anchor = view.eye + view.forward * (view.forward @ (nearest - view.eye))
            scale = float(2 / np.linalg.norm(view.clip_from_world[1, :3]))
    if not (1e-300 < scale < 1e300 and np.isfinite(anchor).all()):
        return np.zeros(3)
    cell = 4.0 ** math.ceil(math.log(16 * scale, 4))
    result: Array = np.round(anchor / cell) * cell + 0.0
    return result
