"""Geometry: vertices, and the triangles, lines and points that use them."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from viewer._util import validate
from viewer._util.validate import Array
from viewer.errors import ViewerError, suggestion
from viewer.scene import foreign
from viewer.scene.fields import ArrayField, OptionalArrayField, Versioned
from viewer.scene.material import Material
from viewer.scene.normals import RestNormals, are_averaged, averaged_normals, without_sharp

T = TypeVar("T")

_VERTEX_WIDTHS = {
    "normals": (3,),
    "colors": (3, 4),
    "uvs": (2,),
    "uvs2": (2,),
    "tangents": (4,),
    "joints": (4, 8),
    "weights": (4, 8),
}
_CORNERS = {"triangles": 3, "lines": 2, "points": 1}
_LARGEST = float(np.finfo(np.float32).max)
_MORPHS = ("morph_positions", "morph_normals", "morph_tangents")
_ARRAYS = ("positions", *_CORNERS, *_VERTEX_WIDTHS, *_MORPHS, "scalars")
# Named values, and the array that they have one row for each row of.
_NAMED = {"attributes": "positions", "face_attributes": "triangles"}
_FIELDS = (*_ARRAYS, *_NAMED)
_NOT_SHAPE = {"colors", "uvs", "uvs2", "tangents", "scalars", *_NAMED}
_NO_NAMES: Mapping[str, Array] = MappingProxyType({})


class Mesh(Versioned):
    """Indexed geometry. With no triangles, lines or points given, every vertex is a point.

    A point cloud may have rows of NaN, as from a depth camera: they are left out of `points`.

    The arrays are read-only. To edit, assign a new one (`mesh.positions = mesh.positions * 2`), or
    call `update` to change several at once; only what changed is uploaded again.
    """

    positions: ArrayField  # (V, 3) float32, or float64 if given so
    triangles: ArrayField  # (T, 3) uint32, anticlockwise from the front
    lines: ArrayField  # (L, 2) uint32
    points: ArrayField  # (P,) uint32
    normals: OptionalArrayField  # (V, 3); None averages the adjoining faces' normals
    colors: OptionalArrayField  # (V, 3 or 4) sRGB: uint8, or floats from 0 to 1
    uvs: OptionalArrayField  # (V, 2), with (0, 0) at the image's bottom left
    uvs2: OptionalArrayField  # (V, 2), a second set
    tangents: OptionalArrayField  # (V, 4): towards +u, and the sign that turns N × T towards +v
    joints: OptionalArrayField  # (V, 4 or 8) indices into the joints of the node's skin
    weights: OptionalArrayField  # (V, 4 or 8) each joint's share
    morph_positions: OptionalArrayField  # (targets, V, 3) offsets
    morph_normals: OptionalArrayField
    morph_tangents: OptionalArrayField
    # (V,) or (T,), shown through the style's colour map; NaN is no value. If V = T, it is (V,).
    scalars: OptionalArrayField
    # More such values by name, of which the style's `scalars` chooses one.
    attributes: Mapping[str, Array]  # each (V,)
    face_attributes: Mapping[str, Array]  # each (T,)
    # As in glTF: the normals are those of the anticlockwise side, however far they lean from it.
    _sided_by_winding: bool = False
    _material: Material | None = None  # for a node that is given none
    _keeps_edges: bool = False  # its normals follow its shape, and are zero at sharp edges
    _gaps: Array | None = None  # which rows of a point cloud were NaN
    _was_empty: bool = False  # so it is a point cloud only until it is given indices
    _derived: dict[str, Any]
    _source_vertices: Array | None  # None is the identity
    _worked_out: Array | bool  # which normals a reader made up; these follow the positions
    _rest: RestNormals | None

    def __init__(
        self,
        positions: ArrayLike,
        triangles: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        *,
        lines: ArrayLike | None = None,
        points: ArrayLike | None = None,
        uvs2: ArrayLike | None = None,
        tangents: ArrayLike | None = None,
        joints: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        morph_positions: ArrayLike | None = None,
        morph_normals: ArrayLike | None = None,
        morph_tangents: ArrayLike | None = None,
        scalars: ArrayLike | None = None,
        attributes: Mapping[str, ArrayLike] | None = None,
        face_attributes: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        given = locals()
        arrays, gaps = {name: given[name] for name in _FIELDS}, None
        if triangles is None and lines is None and points is None:
            arrays, gaps = _cloud(arrays, None)
        fields = {name: _clean(name, value) for name, value in arrays.items()}
        _check_agreement(fields)
        self.__dict__.update(fields, _derived={}, _rest=None, _gaps=gaps)
        self._from_file(None, False)

    @classmethod
    def from_trimesh(cls, mesh: Any) -> "Mesh":
        """A copy of a `trimesh.Trimesh` or `PointCloud`, with its colours, UVs and material.

        Vertices keep their rows, unless it has a colour for each face.
        """
        arrays, rows = foreign.trimesh_arrays(mesh)
        made = cls(**arrays)._from_file(rows, False)
        shape = made.positions, made.triangles
        if len(made.triangles) and (
            made.normals is None or are_averaged(*shape, made.normals, rows)
        ):
            normals = without_sharp(*shape, smooth := made.vertex_normals())
            if not np.array_equal(normals, smooth):
                made.__dict__.update(normals=normals, _keeps_edges=True, _derived={})
        made.__dict__["_material"] = foreign.trimesh_material(mesh)
        return made

    def update(self, **arrays: ArrayLike | Mapping[str, ArrayLike] | None) -> None:
        """Replace several arrays at once, as is needed when the number of vertices changes."""
        for name in arrays:
            if name not in _FIELDS:
                raise ViewerError(f"Mesh has no {name!r}; {suggestion(name, _FIELDS)}")
        gaps, was_empty = None, False
        if arrays.keys().isdisjoint(_CORNERS) and self._is_whole_cloud():
            arrays, gaps = _cloud(arrays, self)
            was_empty = self._was_empty or not len(self.positions)
        elif self._was_empty:
            arrays.setdefault("points", None)
        changed = {name: _clean(name, value) for name, value in arrays.items()}
        for named, rows in _NAMED.items():  # a file's own, which a program may not know of
            if rows in changed and len(changed[rows]) != len(vars(self)[rows]):
                changed.setdefault(named, _NO_NAMES)
        changed |= self._consequences(changed)
        _check_agreement(self.__dict__ | changed)
        derived = self._derived_after(changed)
        self.__dict__.update(changed, _gaps=gaps, _was_empty=was_empty, _derived=derived)
        self._edited()

    def __setattr__(self, name: str, value: ArrayLike | Mapping[str, ArrayLike] | None) -> None:
        self.update(**{name: value})

    def _defaults(self) -> dict[str, Any]:
        return vars(_EMPTY)

    def __getstate__(self) -> dict[str, Any]:
        named = {name: dict(vars(self)[name]) for name in _NAMED}
        return self.__dict__ | named | {"_derived": {}, "_rest": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.__dict__.update({name: _clean(name, vars(self)[name]) for name in _NAMED})

    def __repr__(self) -> str:
        counts = (f", {len(found)} {name}" for name in _CORNERS if len(found := vars(self)[name]))
        return f"<Mesh {len(self.positions)} vertices{''.join(counts)}>"

    @property
    def source_vertices(self) -> Array:
        """(V,) uint32: for each row, the row of the file that it came from.

        `labels[mesh.source_vertices]` attaches values that are in the file's order.
        """
        if self._source_vertices is None:
            return validate.frozen(np.arange(len(self.positions), dtype=np.uint32))
        return self._source_vertices

    def vertex_normals(self) -> Array:
        """The normals that are drawn: the given ones, or the average of the adjoining faces'."""
        if self.normals is not None:
            return self.normals
        return self._once("normals", lambda mesh: averaged_normals(mesh.positions, mesh.triangles))

    def bounds(self) -> Array:
        """The (2, 3) bounding box of the vertices in use, undeformed; zeros if none is."""
        return self._once("bounds", lambda m: validate.frozen(box_around(m.positions[m._used()])))

    def _from_file(self, source_vertices: Array | None, worked_out: Array | bool) -> "Mesh":
        """For readers: the file's row for each vertex, and which normals the file did not give."""
        if source_vertices is not None:
            source_vertices = validate.frozen(source_vertices.astype(np.uint32, copy=False))
        self.__dict__.update(_source_vertices=source_vertices, _worked_out=worked_out)
        return self

    def _is_whole_cloud(self) -> bool:
        """Whether it is all its vertices as points, and so should stay when they change."""
        if len(self.triangles) or len(self.lines):
            return False
        return self._gaps is not None or len(self.points) == len(self.positions)

    def _consequences(self, changed: dict[str, Any]) -> dict[str, Any]:
        """What else has to change with these arrays."""
        positions = changed.get("positions", self.positions)
        triangles = changed.get("triangles", self.triangles)
        resized = len(positions) != len(self.positions)
        also: dict[str, Any] = {"_source_vertices": None} if resized else {}
        if "normals" in changed:
            return also | {"_worked_out": False, "_rest": None, "_keeps_edges": False}
        if self._keeps_edges and changed.keys() & {"positions", "triangles"}:
            _check_agreement(self.__dict__ | changed | {"normals": None})
            smooth = averaged_normals(positions, triangles)
            return also | {"normals": without_sharp(positions, triangles, smooth)}
        if "triangles" in changed:
            also["_rest"] = None
        if "positions" not in changed or self._worked_out is False or self.normals is None:
            return also
        if resized and self._worked_out is not True:
            return also  # the file's own normals no longer fit, which is reported
        if resized or triangles is not self.triangles:
            _check_agreement(self.__dict__ | changed | {"normals": None})
            normals, also["_rest"] = averaged_normals(positions, triangles), None
        else:
            rest = self._rest or RestNormals(self.positions, triangles, self.normals)
            normals, also["_rest"] = rest.at(positions), rest
        if not isinstance(self._worked_out, bool):
            normals = np.where(self._worked_out[:, None], normals, self.normals)
        return also | {"normals": validate.frozen(normals)}

    def _derived_after(self, changed: dict[str, Any]) -> dict[str, Any]:
        """What was worked out and still holds, and since which version it has only moved."""
        derived = self._derived
        moved = {name for name in ("positions", "normals") if name in changed}
        if changed.keys() - {"_rest", "_worked_out", "_keeps_edges"} == moved and all(
            np.shape(changed[name]) == np.shape(vars(self)[name]) for name in moved
        ):
            kept = {"used": derived["used"]} if "used" in derived else {}
            return kept | {"moving since": derived.get("moving since", self._version)}
        if changed.keys() <= _NOT_SHAPE:
            return {name: value for name, value in derived.items() if name != "moving since"}
        return {}

    def _has_only_moved_since(self, version: int) -> bool:
        """Whether every edit since then gave the same vertices other positions or normals."""
        return bool(self._derived.get("moving since", version + 1) <= version)

    @property
    def _is_moving(self) -> bool:
        return "moving since" in self._derived

    def _once(self, name: str, compute: Callable[["Mesh"], T]) -> T:
        """`compute(self)`, remembered until the shape is edited."""
        derived = self._derived
        if name not in derived:
            derived[name] = compute(self)
        result: T = derived[name]
        return result

    def _used(self) -> Array | slice:
        """Selects the vertices that some triangle, line or point uses."""
        return self._once("used", _used)


def _cloud(arrays: dict[str, Any], before: Mesh | None) -> tuple[dict[str, Any], Array | None]:
    """A point cloud's arrays with no NaN, `points` among them if they change; and its gaps.

    A gap keeps its row, so that rows stay the caller's, and holds a copy of the first real point.
    """
    arrays, gaps = dict(arrays), before._gaps if before else None
    if "positions" in arrays:
        positions = validate.numbers("positions", arrays["positions"])
        old, gaps = gaps, None
        if positions.ndim == 2 and not np.isfinite(positions).all():
            gaps = np.asarray(~np.isfinite(positions).all(axis=1))
            stand_in = 0 if gaps.all() else positions[gaps.argmin()]
            arrays["positions"] = validate.frozen(np.where(gaps[:, None], stand_in, positions))
        elif old is not None and positions.shape == (len(old), 3) and not old.all():
            # `mesh.positions = mesh.positions * 2` moves the copies along with their point.
            gaps = old if (positions[old] == positions[old.argmin()]).all() else None
        count = len(positions) if positions.ndim else 0
        if gaps is not None:
            arrays["points"] = np.flatnonzero(~gaps)
        elif before is None or len(before.points) != count:
            arrays["points"] = validate.frozen(np.arange(count, dtype=np.uint32))
    for name in ("normals", "colors"):
        if arrays.get(name) is not None:
            values = validate.numbers(name, arrays[name])
            if values.ndim == 2 and not np.isfinite(values).all():
                known = np.asarray(np.isfinite(values).all(axis=1))
                # A normal may be unknown anywhere, and a colour only in a gap.
                in_gaps = gaps is not None and len(gaps) == len(known) and (known | gaps).all()
                if name == "normals" or in_gaps:
                    arrays[name] = np.where(known[:, None], values, 0)
    return arrays, gaps


def _used(mesh: Mesh) -> Array | slice:
    used = np.zeros(len(mesh.positions), dtype=bool)
    for indices in (mesh.triangles, mesh.lines, mesh.points):
        used[indices.ravel()] = True
    return slice(None) if used.all() else used


def box_around(points: Array) -> Array:
    if not len(points):
        return np.zeros((2, 3))
    # Reducing along a contiguous axis is ten times as fast.
    columns = np.ascontiguousarray(points.T)
    return np.array([columns.min(axis=1), columns.max(axis=1)], dtype=np.float64)


def _clean(name: str, value: Any) -> Any:
    if name in _CORNERS:
        return _indices(name, () if value is None else value, _CORNERS[name])
    if name == "positions":
        array = _within_float32(name, validate.rows(name, value, 3))
        return validate.owned(array, np.float32 if array.dtype == np.float32 else np.float64)
    if name in _NAMED:
        return _NO_NAMES if value is None else _named(name, value)
    if value is None:
        return None
    if name == "scalars":
        return _column(name, value)
    if name in _MORPHS:
        array = _within_float32(name, validate.finite(name, validate.numbers(name, value)))
        if array.ndim != 3 or array.shape[2] != 3 or not len(array):
            raise ViewerError(f"{name}: expected shape (targets, vertices, 3), got {array.shape}")
        return validate.owned(array, np.float32)
    array = _within_float32(name, validate.rows(name, value, *_VERTEX_WIDTHS[name]))
    if name == "joints":
        return _indices(name, array, array.shape[1])
    if name == "colors":
        if array.dtype == np.uint8:
            return validate.owned(array, np.uint8)
        if array.size and (array.min() < 0 or array.max() > 1):
            if array.min() < -validate.COLOR_SLACK or array.max() > 1 + validate.COLOR_SLACK:
                raise ViewerError("colors: expected values from 0 to 1, or an array of type uint8")
            array = array.clip(0, 1)
    return validate.owned(array, np.float32)


def _named(name: str, value: Any) -> Mapping[str, Array]:
    if not (isinstance(value, Mapping) and all(isinstance(key, str) for key in value)):
        raise ViewerError(f"{name}: expected a dictionary of arrays by name, got {value!r:.60}")
    return MappingProxyType({key: _column(f"{name}[{key!r}]", a) for key, a in value.items()})


def _column(name: str, value: Any) -> Array:
    """One number a row, in the type that it was given in."""
    if hasattr(value, "mask") and hasattr(value, "filled"):  # a masked array
        value = value.astype(float).filled(np.nan)
    is_flags = getattr(value, "dtype", None) == np.dtype(bool)
    array = validate.numbers(name, value.astype(np.uint8) if is_flags else value)
    if array.ndim != 1 and array.shape[1:] != (1,):
        raise ViewerError(f"{name}: expected one number for each row, got shape {array.shape}")
    return validate.owned(array if array.ndim == 1 else array[:, 0], array.dtype.newbyteorder("="))


def _within_float32(name: str, array: Array) -> Array:
    if array.dtype == np.float64 and max(array.max(initial=0), -array.min(initial=0)) > _LARGEST:
        raise ViewerError(f"{name}: holds a number past {_LARGEST:.1e}, which a GPU cannot")
    return array


def _indices(name: str, value: ArrayLike, width: int) -> Array:
    array = (
        validate.rows(name, value, width) if width > 1 else validate.numbers(name, value).ravel()
    )
    if array.size and array.dtype != np.uint32:
        if array.dtype.kind == "f":
            raise ViewerError(f"{name}: expected integer indices, got {array.dtype}")
        if array.min() < 0 or array.max() >= 2**32:
            raise ViewerError(f"{name}: indices run from {array.min()} to {array.max()}")
    return validate.owned(array, np.uint32)


def _check_agreement(fields: dict[str, Any]) -> None:
    count = len(fields["positions"])
    for name in _CORNERS:
        if fields[name].size and (highest := fields[name].max()) >= count:
            raise ViewerError(f"{name}: index {highest} is out of range for {count} positions")
    for name in (*_VERTEX_WIDTHS, *_MORPHS):
        if fields[name] is not None and fields[name].shape[-2] != count:
            raise ViewerError(f"{name}: {fields[name].shape[-2]} rows for {count} positions")
    faces = len(fields["triangles"])
    if (scalars := fields["scalars"]) is not None and len(scalars) not in (count, faces or count):
        choices = f"{count} positions" + f" or {faces} triangles" * bool(faces)
        raise ViewerError(f"scalars: {len(scalars)} values for {choices}")
    for name, rows in _NAMED.items():
        for key, values in fields[name].items():
            if len(values) != len(fields[rows]):
                wanted = f"{len(fields[rows])} {rows}"
                raise ViewerError(f"{name}[{key!r}]: {len(values)} values for {wanted}")
    if np.shape(fields["joints"]) != np.shape(fields["weights"]):
        raise ViewerError("joints and weights: give both, in the same shape")
    for name in _MORPHS[1:]:
        if fields[name] is not None and fields[name].shape != np.shape(fields["morph_positions"]):
            raise ViewerError(f"{name}: needs morph_positions of the same shape")


_EMPTY = Mesh(())
