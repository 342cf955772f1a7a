"""Levels of detail (LOD), drawn while the user drags a model that is too heavy to follow the mouse.

An LOD is only another index buffer over the same vertices, so textures, colours, skins and
instancing all carry over.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from weakref import WeakKeyDictionary

import numpy as np

from viewer._util.validate import Array
from viewer.gpu.draw.drawlist import DrawList
from viewer.gpu.mesh.buffers import MeshBuffers
from viewer.gpu.mesh.simplify import FEWEST_TRIANGLES, simplified


class LodBuilder:
    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._builder = ThreadPoolExecutor(1, thread_name_prefix="viewer-lod")
        self._builds: WeakKeyDictionary[MeshBuffers, Future[dict[str, Array]]] = WeakKeyDictionary()

    def prepare(self, draws: DrawList) -> None:
        """Start building what is missing, and hand over what is built. This never waits."""
        share = self._budget / max(draws.primitive_count, 1)
        if share > 0.5:
            return
        for batch in draws.batches:
            geometry = batch.geometry
            build = self._builds.get(geometry)
            if build is None:
                self._builds[geometry] = self._builder.submit(_build, geometry, share)
            elif build.done():
                geometry.lod = build.result()

    def wait(self) -> None:
        self._builder.submit(lambda: None).result()


def _build(geometry: MeshBuffers, share: float) -> dict[str, Array]:
    makers: dict[str, Callable[[Array], Array]] = {
        "points": lambda points: np.ascontiguousarray(points[:: round(1 / share)]),
        "triangles": lambda faces: simplified(
            geometry.positions(), faces, geometry.first_vertex, share
        ),
    }
    return {
        f"coarse {kind}": make(geometry.indices(kind))
        for kind, make in makers.items()
        if np.diff(geometry.first[kind]).max() >= FEWEST_TRIANGLES
    }
