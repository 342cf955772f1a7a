"""The camera of one shot among many: it must not jump about from frame to frame."""

from dataclasses import replace
from typing import Any

import numpy as np

from viewer import maths
from viewer.batch.orders import Order
from viewer.batch.shots import CameraRule
from viewer.errors import one_of
from viewer.scene.camera import Camera
from viewer.scene.camera_framing import center_of, points_of
from viewer.scene.scene import Scene
from viewer.scene.values import Array


class Director:
    """Poses one scene, and aims at it."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self._rest = scene._graph.local.copy(), dict(scene._graph.morph_weights)
        self._pose: tuple[float | None, str | int | None] = (None, None)
        self._reaches: dict[object, Array] = {}

    def prepare(self, order: Order) -> Camera:
        """Pose the scene for `order`, and give its camera."""
        reach = self._reach(order) if order.moments or order.turn_deg is not None else None
        self._set_time(order.time, order.animation)
        camera, frames = self._chosen(order)
        if reach is None:
            return camera
        axis = np.eye(3)["xyz".index(self.scene.style.up_axis)]
        center = center_of(reach)
        if frames:
            lens: Any = camera.lens
            swept = reach if order.turn_deg is None else _swept(reach, center, axis)
            camera = camera.framing(swept, order.size[0] / order.size[1])
            fitted: Any = camera.lens
            camera = replace(camera, lens=replace(fitted, near=lens.near, far=lens.far))
        elif camera._given is None:  # one made of matrices has no target of its own
            center = camera.target
        if not order.turn_deg:
            return camera
        return camera.transformed(maths.rotation(axis, -order.turn_deg, about=center))

    def _chosen(self, order: Order) -> tuple[Camera, bool]:
        """The camera, and whether it was placed to frame the scene."""
        scene, choice = self.scene, order.camera
        if isinstance(choice, CameraRule):
            return choice.camera(scene, order.size), choice.frames(scene)
        if isinstance(choice, str):
            return scene.cameras[one_of("camera", choice, scene.cameras)], False
        if choice is None:
            return scene.default_camera(order.size[0] / order.size[1]), scene.style.camera is None
        return choice, False

    def _reach(self, order: Order) -> Array:
        """Points around all the room that the scene takes up in the course of the batch."""
        moments = order.moments or (order.time,)
        key = (moments, order.animation)
        if key not in self._reaches:
            outlines = []
            for moment in moments:
                self._set_time(moment, order.animation)
                outlines.append(self.scene.outline())
            seen = [outline for outline in outlines if outline is not None]
            self._reaches = {key: points_of(np.concatenate(seen) if seen else None)}
        return self._reaches[key]

    def _set_time(self, time: float | None, animation: str | int | None) -> None:
        if (time, animation) == self._pose:
            return
        # A shot must not depend on which one this worker happened to render before it.
        graph = self.scene._graph
        graph.move(np.arange(len(graph)), self._rest[0][: len(graph)])
        graph.morph_weights = dict(self._rest[1])
        self._pose = (None, None)
        if time is not None or animation is not None:
            self.scene.set_time(time or 0.0, animation)
        self._pose = (time, animation)


def _swept(points: Array, center: Array, axis: Array) -> Array:
    """The circles that the points trace about the axis through `center`."""
    offsets = np.unique(points, axis=0) - center
    heights = np.outer(offsets @ axis, axis)
    radii = np.linalg.norm(offsets - heights, axis=1)
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    across = np.roll(axis, 1)
    circle = np.outer(np.cos(angles), across) + np.outer(np.sin(angles), np.cross(axis, across))
    return np.reshape(center + heights[:, None] + radii[:, None, None] * circle, (-1, 3))
