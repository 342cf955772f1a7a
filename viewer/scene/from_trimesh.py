"""The arrays of a trimesh object. It goes by attributes, so trimesh itself is never imported."""

from typing import Any

import numpy as np

from viewer.errors import ViewerError


def mesh_arrays(mesh: Any) -> dict[str, Any]:
    """The arguments of `Mesh` for a `trimesh.Trimesh` or `trimesh.PointCloud`."""
    if hasattr(mesh, "geometry") and hasattr(mesh, "graph"):
        raise ViewerError(
            "mesh: this is a trimesh.Scene; pass its to_mesh(), or each of its meshes"
        )
    if not hasattr(mesh, "vertices") or not hasattr(mesh, "visual"):
        raise ViewerError(f"mesh: expected a Trimesh or a PointCloud, got {type(mesh).__name__}")
    if hasattr(mesh, "entities"):
        raise ViewerError("mesh: this is a trimesh path; give its vertices and `lines=` to Mesh")
    # Copies, because trimesh makes its arrays writable again to edit them.
    arrays = {"positions": np.array(mesh.vertices).reshape(-1, 3)}
    count, visual = len(arrays["positions"]), mesh.visual
    if visual.kind == "vertex" and len(visual.vertex_colors) == count:
        arrays["colors"] = np.array(visual.vertex_colors)
    if np.shape(getattr(visual, "uv", ())) == (count, 2):
        arrays["uvs"] = np.array(visual.uv)
    if not hasattr(mesh, "faces"):
        return arrays

    faces = np.array(mesh.faces).reshape(-1, 3)
    if "vertex_normals" in mesh._cache:  # given ones; asking for others would compute them slowly
        arrays["normals"] = np.array(mesh.vertex_normals)
    if visual.kind == "face":  # a colour for each face needs vertices for each face
        arrays = {name: array[faces.ravel()] for name, array in arrays.items()}
        arrays["colors"] = np.repeat(np.array(visual.face_colors), 3, axis=0)
        faces = np.arange(faces.size).reshape(-1, 3)
    return arrays | {"triangles": faces}
