"""A scene sorted into batches, and kept in step with its edits."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from viewer import maths
from viewer._util.validate import Array
from viewer.gpu.draw.batches import Batch, InstancedBatch, MergedBatch
from viewer.gpu.draw.instances import InstanceBuffer, linear_parts
from viewer.gpu.draw.materials import MaterialBindings, has_vertex_alpha, signature
from viewer.gpu.gl.device import Device
from viewer.gpu.mesh.buffers import MESHLET_TRIANGLES, MeshBuffers, buffers_of, layout, mesh_origins
from viewer.scene import flattened
from viewer.scene.fields import Snapshot
from viewer.scene.flattened import FlatScene
from viewer.scene.graph import Graph
from viewer.scene.material import Material
from viewer.scene.scene import Scene

# A mesh is merged if it is this small and this little used, and has this much company.
_MERGE_VERTICES, _MERGE_USES, _MERGE_COMPANY = 4096, 4, 16
_MERGED_BATCH_VERTICES = 1 << 20
_SCENES_KEPT = 16


def _numbered(keys: Iterable[Hashable]) -> Array:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def _groups(rows: Array, *keys: Array) -> list[Array]:
    """`rows` split into groups whose keys all agree, in the order of their first rows."""
    if not len(rows):
        return []
    columns = np.array([key[rows] for key in keys])
    order = np.lexsort(columns)
    changes = np.flatnonzero(np.diff(columns[:, order]).any(axis=0)) + 1
    return sorted(np.split(rows[order], changes), key=lambda group: group[0])


def _linear_colors(materials: list[Material]) -> Array:
    """(materials, 2, 4): each one's colour on a mesh without vertex colours, and on one with."""
    colors = np.array([(m._base_color(False), m._base_color(True)) for m in materials])
    colors = colors.reshape(-1, 2, 4)
    colors[..., :3] = maths.srgb_to_linear(colors[..., :3])
    return colors


class DrawList:
    def __init__(self, device: Device, flat: FlatScene) -> None:
        self.flat = flat
        self.instances = instances = flat.instances
        self.warnings: list[str] = []
        self.derived: dict[str, Any] = {}  # shadow maps and the like; emptied by any change
        self.records = InstanceBuffer(instances.node)
        normal_matrices, self._mirrored = linear_parts(flat.world_from_model)
        self._origins = mesh_origins(instances.meshes, instances.mesh_boxes)
        self._signatures = [signature(material) for material in instances.materials]
        self._uploads, self._meshes_then = device.uploads, Snapshot(instances.meshes)
        self._moving = np.array([mesh._is_moving for mesh in instances.meshes], dtype=bool)
        self._materials_then = Snapshot(instances.materials)
        self._textures_then = Snapshot(
            t for m in instances.materials for t in m._textures().values()
        )
        self._colors = _linear_colors(instances.materials)
        colored = np.array([mesh.colors is not None for mesh in instances.meshes], dtype=np.intp)
        self._colored = colored[instances.mesh]

        self.batches = list(self._make_batches(device))
        self.batch_of = np.zeros(len(instances), dtype=np.intp)
        self.member_of = np.zeros(len(instances), dtype=np.intp)
        self.solid = np.zeros(len(instances), dtype=bool)
        self.blended = np.zeros(len(instances), dtype=bool)
        self.triangle_counts = np.array([len(m.triangles) for m in instances.meshes], np.int64)[
            instances.mesh
        ]
        self.with_meshlets: dict[int, Batch] = {}
        for place, batch in enumerate(self.batches):
            self._note(place, batch)
        self.primitive_count = int(self.triangle_counts.sum()) + instances.count("points")
        self.has_strokes = any(batch.geometry.kinds != ["triangles"] for batch in self.batches)
        self.transmissive = np.array([b.surface.transmits for b in self.batches], bool)[
            self.batch_of
        ]
        self.has_transmission = bool(self.transmissive.any())
        self.has_blending = bool(self.blended.any())
        self._place(normal_matrices)
        self._set_colors()

    def follow(self, flat: FlatScene, retired: list[object]) -> bool:
        """Catch up with nodes and vertices that moved, and with changes of colour.

        False if the batches themselves are stale. Buffers that are replaced go into `retired`.
        """
        if not (flat.instances.has_rows_of(self.instances) and self._follow_materials()):
            return False
        if flat is not self.flat:
            normal_matrices, mirrored = linear_parts(flat.world_from_model)
            if (mirrored != self._mirrored).any() or not self._follow_meshes(flat, retired):
                return False
            self.flat = flat
            self._place(normal_matrices)
        return True

    def split(self, chosen: Array) -> Iterator[tuple[Batch, Array | None]]:
        """Each batch with chosen instances, and which of its members they are (None for all)."""
        if chosen.all():
            yield from ((batch, None) for batch in self.batches)
        elif chosen.any():
            counts = np.bincount(self.batch_of[chosen], minlength=len(self.batches))
            for place in np.flatnonzero(counts).tolist():
                batch = self.batches[place]
                whole = counts[place] == len(batch.rows)
                yield batch, None if whole else np.flatnonzero(chosen[batch.rows])

    def world_from_uploaded(self, row: int) -> Array:
        """The float64 model matrix of an instance's positions as they were uploaded."""
        matrix: Array = self.flat.world_from_model[row].copy()
        matrix[:3, 3] = self.records.translations[row]
        return matrix

    def _make_batches(self, device: Device) -> Iterator[Batch]:
        instances, meshes = self.instances, self.instances.meshes
        every = np.arange(len(instances))
        look = _numbered(self._signatures)[instances.material]
        vertex_alpha = np.array([has_vertex_alpha(m) for m in meshes], dtype=bool)[instances.mesh]
        layouts = _numbered(map(layout, meshes))[instances.mesh]
        vertices = np.array([len(mesh.positions) for mesh in meshes], np.intp)[instances.mesh]
        uses = np.bincount(instances.mesh)[instances.mesh]
        small = (vertices <= _MERGE_VERTICES) & (uses <= _MERGE_USES) & ~instances.deformed
        apart = np.where(instances.deformed, every, -1)  # each has a pose of its own

        def batch(kind: type[Batch], surface: MaterialBindings, rows: Array) -> Batch:
            geometry = self._geometry(kind, rows)
            colors_differ = bool((instances.material[rows] != instances.material[rows[0]]).any())
            mirrored = bool(self._mirrored[rows[0]])
            return kind(device, self.records, geometry, surface, rows, mirrored, colors_differ)

        for alike in _groups(every, look, vertex_alpha, layouts, self._mirrored):
            material = instances.materials[instances.material[alike[0]]]
            surface = MaterialBindings(device, material, vertex_alpha[alike[0]], self.warnings)
            # Meshes that deform are kept apart, or all the others would be uploaded with them.
            for merged in _groups(alike[small[alike]], self._moving[instances.mesh]):
                company = len(set(instances.mesh[merged].tolist()))
                if surface.alpha_mode != "blend" and company >= _MERGE_COMPANY:
                    alike = np.setdiff1d(alike, merged, assume_unique=True)
                    chunk = np.cumsum(vertices[merged]) // _MERGED_BATCH_VERTICES
                    for rows in np.split(merged, np.flatnonzero(np.diff(chunk)) + 1):
                        yield batch(MergedBatch, surface, rows)
            for rows in _groups(alike, instances.mesh, apart):
                kind = InstancedBatch if len(rows) > 1 else Batch
                yield batch(kind, surface, rows)

    def _geometry(self, kind: type[Batch], rows: Array) -> MeshBuffers:
        used = self.instances.mesh[rows if kind is MergedBatch else rows[:1]]
        meshes = [self.instances.meshes[place] for place in used]
        return buffers_of(self._uploads, meshes, self._origins[used])

    def _note(self, place: int, batch: Batch) -> None:
        rows = batch.rows
        self.batch_of[rows], self.member_of[rows] = place, np.arange(len(rows))
        self.blended[rows] = batch.surface.alpha_mode == "blend"
        if self.instances.deformed[rows[0]]:
            return
        if self.triangle_counts[rows[0]] < MESHLET_TRIANGLES or isinstance(batch, MergedBatch):
            self.solid[rows] = batch.surface.alpha_mode != "mask" and batch.geometry.solid
        elif len(rows) == 1 and not self.blended[rows[0]]:
            self.with_meshlets[int(rows[0])] = batch

    def _place(self, normal_matrices: Array) -> None:
        flat = self.flat
        origins = self._origins.take(self.instances.mesh, axis=0)
        self.records.place(flat.world_from_model, normal_matrices, origins)
        for row, pose in flat.poses.items():
            self.batches[self.batch_of[row]].set_pose(pose)
        self.derived.clear()

    def _set_colors(self) -> None:
        self.records.set_colors(self._colors[self.instances.material, self._colored])
        self.derived.clear()

    def _follow_meshes(self, flat: FlatScene, retired: list[object]) -> bool:
        if flat.instances is self.instances:
            return True
        instances, edited = flat.instances, self._meshes_then.edited()
        is_edited = np.zeros(len(instances.meshes), dtype=bool)
        is_edited[edited] = True
        places = sorted(set(self.batch_of[is_edited[instances.mesh]].tolist()))
        is_merged = any(isinstance(self.batches[place], MergedBatch) for place in places)
        if is_merged and not self._moving[edited].all():
            return False
        self.instances, self._meshes_then = instances, Snapshot(instances.meshes)
        meshes = [instances.meshes[place] for place in edited]
        self._origins[edited] = mesh_origins(meshes, instances.mesh_boxes[edited])
        for place in places:
            retired.append((batch := self.batches[place]).geometry)
            batch.set_geometry(self._geometry(type(batch), batch.rows))
            self._note(place, batch)
        return True

    def _follow_materials(self) -> bool:
        if self._textures_then.edited():
            return False
        if places := self._materials_then.edited():
            materials = [self.instances.materials[place] for place in places]
            if [signature(m) for m in materials] != [self._signatures[place] for place in places]:
                return False
            self._materials_then = Snapshot(self.instances.materials)
            self._colors[places] = _linear_colors(materials)
            self._set_colors()
        return True


class DrawLists:
    """The draw lists of the scenes drawn most recently. One goes when its scene does."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._lists: WeakKeyDictionary[Graph, DrawList] = WeakKeyDictionary()
        self._latest: DrawList | None = None
        self._retired: list[object] = []

    def of(self, scene: Scene) -> DrawList:
        flat = flattened.of(scene)
        # The old list lives until the new one has drawn, and so do the uploads that they share.
        old = self._lists.pop(scene._graph, None)
        current = old if old and old.follow(flat, self._retired) else DrawList(self._device, flat)
        if current is not old:
            self._retired.append((old, self._latest))
        self._lists[scene._graph] = self._latest = current
        if len(self._lists) > _SCENES_KEPT:
            del self._lists[next(iter(self._lists))]
        return current

    def release_retired(self) -> None:
        self._retired.clear()
