"""A scene flattened for drawing: one row for each time that a mesh appears."""

import copy
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from viewer._util.validate import Array
from viewer.errors import ViewerError
from viewer.scene import deform
from viewer.scene.fields import Snapshot
from viewer.scene.flattened.paths import Paths
from viewer.scene.graph import Graph
from viewer.scene.material import DEFAULT_MATERIAL

T = TypeVar("T")


def _distinct(objects: Sequence[T]) -> tuple[list[T], Array]:
    """Each object once, in order of first use, and every entry's place in that list."""
    places: dict[int, int] = {}
    index = np.array([places.setdefault(id(each), len(places)) for each in objects], dtype=np.intp)
    return list({id(each): each for each in objects}.values()), index


class Structure:
    """The nodes' part of what is drawn: all that takes a loop over them."""

    def __init__(self, graph: Graph) -> None:
        self.version = graph.structure_version
        self.paths = Paths(graph)
        self.meshes, self.mesh_of_node = _distinct(graph.meshes)
        self.materials, self.material_of_node = _distinct(graph.materials)


class Instances:
    """What is drawn. It holds until the graph's structure or one of its meshes is edited."""

    def __init__(self, graph: Graph, previous: "Instances | None") -> None:
        unchanged = previous is not None and previous._structure.version == graph.structure_version
        structure = previous._structure if previous is not None and unchanged else Structure(graph)
        self._structure: Structure = structure
        self._meshes_then = Snapshot(filter(None, structure.meshes))
        self._materials_then: Snapshot | None = None
        self.paths = paths = structure.paths
        has_content = np.array(
            [bool(m and m.triangles.size + m.lines.size + m.points.size) for m in structure.meshes]
        )
        self.path = np.flatnonzero(has_content[structure.mesh_of_node[paths.node]] & paths.shown)
        self.node = paths.node[self.path]

        used, self.mesh = np.unique(structure.mesh_of_node[self.node], return_inverse=True)
        self.meshes = [mesh for place in used if (mesh := structure.meshes[place])]
        used, self.material = np.unique(structure.material_of_node[self.node], return_inverse=True)
        self.materials = [structure.materials[place] or DEFAULT_MATERIAL for place in used]
        self.mesh_boxes = np.array([mesh.bounds() for mesh in self.meshes]).reshape(-1, 2, 3)

        can_deform = [m.joints is not None or m.morph_positions is not None for m in self.meshes]
        self.deformed = np.array(can_deform, dtype=bool)[self.mesh]
        self.joint_paths = {
            row: self._find_joints(graph, row)
            for row in np.flatnonzero(self.deformed).tolist()
            if self.node[row] in graph.skins and self.meshes[self.mesh[row]].joints is not None
        }

    def __len__(self) -> int:
        return len(self.node)

    def is_current(self, graph: Graph) -> bool:
        return graph.structure_version == self._structure.version and not self._meshes_then.edited()

    def reshaped(self, graph: Graph) -> "Instances | None":
        """The same rows with new bounding boxes, if nothing has changed but that vertices moved."""
        edited = dict(self._meshes_then[place] for place in self._meshes_then.edited())
        if graph.structure_version != self._structure.version or not all(
            mesh._has_only_moved_since(version) for mesh, version in edited.items()
        ):
            return None
        made = copy.copy(self)
        made._meshes_then = Snapshot(filter(None, self._structure.meshes))
        made.mesh_boxes = self.mesh_boxes.copy()
        for place, mesh in enumerate(self.meshes):
            if mesh in edited:
                made.mesh_boxes[place] = mesh.bounds()
        return made

    def has_rows_of(self, other: "Instances") -> bool:
        """Whether it is the other, or was `reshaped` from it."""
        return self.path is other.path

    def material_snapshot(self) -> Snapshot:
        """The same object until one of the materials, or of their textures, is edited."""
        if self._materials_then is None or self._materials_then.edited():
            textures = [each for used in self.materials for each in used._textures().values()]
            self._materials_then = Snapshot([*self.materials, *textures])
        return self._materials_then

    def count(self, kind: str) -> int:
        """The number of "triangles", "lines" or "points", every instance counted."""
        each = np.array([len(getattr(mesh, kind)) for mesh in self.meshes], dtype=np.int64)
        return int(each[self.mesh].sum())

    def _find_joints(self, graph: Graph, row: int) -> Array:
        node = int(self.node[row])
        joints = graph.skins[node].joints
        highest = deform.highest_joint(self.meshes[self.mesh[row]])
        if highest >= len(joints):
            raise ViewerError(
                f"{graph.label(node)}: its mesh uses joint {highest}; its skin has {len(joints)}"
            )
        found = [self.paths.nearest(int(self.path[row]), joint) for joint in joints]
        if None in found:
            raise ViewerError(f"{graph.label(node)}: a joint of its skin is not in the scene")
        return np.array(found)
