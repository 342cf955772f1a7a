"""Instances that one draw call can draw, and the three ways their matrices reach the shader."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from itertools import repeat
from typing import Any

import moderngl
import numpy as np

from viewer._util.validate import Array
from viewer.gpu.draw.instances import InstanceBuffer
from viewer.gpu.draw.materials import MaterialBindings
from viewer.gpu.gl.device import Device
from viewer.gpu.gl.programs import Program, Uniforms
from viewer.gpu.mesh.buffers import CORNERS, MeshBuffers
from viewer.scene.deform import Pose

Ranges = tuple[Array, Array]

_MOST_CALLS = 32


def fewer(ranges: Ranges) -> Iterator[tuple[int, int]]:
    """Few enough for a call each: joined across all but their widest gaps."""
    firsts, counts = ranges
    if len(firsts) > _MOST_CALLS:
        ends = firsts + counts
        gaps = np.sort(np.argsort(ends[:-1] - firsts[1:])[: _MOST_CALLS - 1])
        firsts = firsts[np.append(0, gaps + 1)]
        counts = ends[np.append(gaps, -1)] - firsts
    return zip(firsts.tolist(), counts.tolist(), strict=True)


def portions(ranges: Ranges, size: int) -> list[Ranges]:
    """The same primitives in the same order, `size` at a time."""
    firsts, counts = ranges
    ends = np.cumsum(counts)
    if not len(ends) or ends[-1] <= size:
        return [ranges]
    cuts = np.arange(0, ends[-1], size)
    if len(firsts) == 1:
        return [(firsts + cut, np.minimum(counts - cut, size)) for cut in cuts]
    starts = np.sort(np.append(ends - counts, cuts))
    lengths = np.diff(starts, append=ends[-1])
    starts, lengths = starts[lengths > 0], lengths[lengths > 0]
    own = np.searchsorted(ends, starts, side="right")
    places = starts + (firsts + counts - ends)[own]
    breaks = np.searchsorted(starts, cuts[1:])
    return list(zip(np.split(places, breaks), np.split(lengths, breaks), strict=True))


_MODES = {3: moderngl.TRIANGLES, 2: moderngl.LINES, 1: moderngl.POINTS}
_RECORD_ATTRIBUTES = tuple(f"record{row}" for row in range(7))
_WHITE = (1.0, 1.0, 1.0, 1.0)


class Batch:
    """One instance, whose matrices are uniforms. `members` are places in `rows`; None is all."""

    placement_defines: frozenset[str] = frozenset()

    def __init__(
        self,
        device: Device,
        records: InstanceBuffer,
        geometry: MeshBuffers,
        surface: MaterialBindings,
        rows: Array,
        mirrored: bool,
        colors_differ: bool,
    ) -> None:
        self.geometry, self.surface, self.rows, self.mirrored = geometry, surface, rows, mirrored
        self.defines = geometry.defines | self.placement_defines
        if colors_differ:
            self.defines |= {"INSTANCE_COLORS"}
        self._device, self._records = device, records
        self._colors_differ = colors_differ
        self._scalars: object = None
        self._arrays: dict[tuple[Program, object], moderngl.VertexArray] = {}
        self._uniforms: dict[str, Any] = {}
        self._pose_uniforms: dict[str, Any] = {}
        self._version = -1

    def set_pose(self, pose: Pose) -> None:
        table, found = self._device.uploads.table, dict[str, Any]()
        if pose.morph_weights is not None:
            active = np.flatnonzero(pose.morph_weights)
            found |= self.geometry.morph_tables
            found["morph_weights"] = table(np.column_stack([active, pose.morph_weights[active]]))
            found |= {"morph_count": len(active), "vertex_count": self.geometry.vertex_count}
            self.defines |= {"MORPHED", *["MORPHED_NORMALS"] * ("morph_normals" in found)}
        if pose.joint_matrices is not None:
            found["joint_matrices"] = table(pose.joint_matrices[:, :3].reshape(-1, 4))
            self.defines |= {"SKINNED", *["EIGHT_JOINTS"] * self.geometry.has_eight_joints}
        self._pose_uniforms = found

    def set_geometry(self, geometry: MeshBuffers) -> None:
        """The same meshes, after their vertices have moved."""
        self.geometry = geometry
        self._arrays.clear()

    def set_scalars(self, buffer: object) -> None:
        """The vertex buffer of those that the style has chosen."""
        self._scalars = buffer
        self._arrays.clear()

    def draw(
        self,
        program: Program,
        kind: str,
        members: Array | None,
        uniforms: tuple[Uniforms, ...],
        ranges: Ranges | None = None,
        indices: moderngl.Buffer | None = None,
        numbered: bool = False,
        queried: Sequence[tuple[Ranges, moderngl.Query]] = (),
    ) -> int:
        """Draw, and give the number of primitives.

        `ranges` picks some of the primitives, and `indices` gives them in another order. With
        `numbered`, `first_triangle + gl_PrimitiveID` is a triangle's place in the index buffer.
        `queried` stands for `ranges`, and gives each part an occlusion query.
        """
        indices = indices or self.geometry.index_buffer(kind)
        vertex_array = self.vertex_array(program, indices)
        device, corners, drawn = self._device, CORNERS[kind], 0
        each = indices.size // (4 * corners)
        for group in self._groups(members, each):
            for chosen, copies, own in self.placements(program, group):
                program.set(*uniforms, own, self._pose_uniforms, self.surface.uniforms)
                every = ranges or self._ranges(kind, chosen) or (np.zeros(1, int), np.array([each]))
                is_whole = numbered or copies > 1
                parts = [every] if is_whole else portions(every, device.tuning.portion)
                for part, query in queried or zip(parts, repeat(nullcontext())):
                    with query:
                        self._send(program, vertex_array, corners, part, copies, numbered)
                    device.note_drawn(primitives := int(part[1].sum()) * copies)
                    drawn += primitives
        return drawn

    def transform(
        self, program: Program, uniforms: Uniforms, floats: int, only: tuple[int, int] | None = None
    ) -> Iterator[Array]:
        """Each member's (vertices, floats) by transform feedback, or one (member, vertex)'s."""
        vertex_array = self.vertex_array(program, None)
        for chosen, copies, own in self.placements(program, np.array(only[:1]) if only else None):
            program.set(uniforms, own, self._pose_uniforms, self.surface.uniforms)
            edges = self._vertex_edges(chosen, copies)
            if only:
                edges = edges[0] + only[1] + np.arange(2)
            first, count = int(edges[0]), int(edges[-1] - edges[0])
            buffer = self._device.ctx.buffer(reserve=count * floats * 4)
            vertex_array.transform(buffer, moderngl.POINTS, count // copies, first, copies)
            found = np.frombuffer(buffer.read(), dtype=np.float32).reshape(count, floats)
            yield from np.split(found, edges[1:-1] - first)

    def placements(
        self, program: Program, members: Array | None
    ) -> Iterator[tuple[Array | None, int, Uniforms]]:
        """The calls that draw these members: which, how many copies, and with what uniforms."""
        if self._version != self._records.version:
            self._version = self._records.version
            self._uniforms = self._refresh()
        if not (self.placement_defines and program.has_uniform("world_from_model")):
            yield members, self._select(members), self._uniforms
            return
        # A user's vertex shader that takes its matrices as plain uniforms.
        for member in range(len(self.rows)) if members is None else members.tolist():
            yield np.array([member]), 1, self._plain_uniforms(member)

    def vertex_array(
        self, program: Program, indices: moderngl.Buffer | None
    ) -> moderngl.VertexArray:
        key = (program, indices)
        if key not in self._arrays:
            content = self.geometry.content(program.attributes) + self._own_content(program)
            if self._scalars and "scalar" in program.attributes:
                content.append((self._scalars, "2f", "scalar"))
            self._arrays[key] = self._device.ctx.vertex_array(
                program.linked, content, indices, skip_errors=True
            )
        return self._arrays[key]

    def _send(
        self,
        program: Program,
        vertex_array: moderngl.VertexArray,
        corners: int,
        ranges: Ranges,
        copies: int,
        numbered: bool,
    ) -> None:
        (firsts, counts), mode = ranges, _MODES[corners]
        if len(firsts) > 1 and not numbered:
            self._device.raw.draw_ranges(vertex_array, mode, firsts * corners, counts * corners)
            return
        # gl_PrimitiveID starts again in each range, so each needs its own call.
        for first, count in fewer(ranges):
            if numbered:
                program.set({"first_triangle": first, "first_face": first})
            vertex_array.render(mode, count * corners, first * corners, copies)

    def _plain_uniforms(self, member: int) -> dict[str, Any]:
        record = self._records.rows[self.rows[member]].copy()
        return {
            "world_from_model": np.vstack([record[:3], (0, 0, 0, 1)]),
            "normal_matrix": record[3:6, :3],
            "instance_ids": record[3:5, 3],
            "base_color": record[6],
        }

    def _shared_color(self) -> dict[str, Any]:
        own = self._records.rows[self.rows[0], 6].copy()
        return {"base_color": _WHITE if self._colors_differ else own}

    def _refresh(self) -> dict[str, Any]:
        """Take up changed records, and give the uniforms that go with them."""
        return self._plain_uniforms(0)

    def _groups(self, members: Array | None, primitives: int) -> list[Array | None]:
        return [members]

    def _select(self, members: Array | None) -> int:
        return 1

    def _ranges(self, kind: str, members: Array | None) -> Ranges | None:
        return None

    def _vertex_edges(self, members: Array | None, copies: int) -> Array:
        return np.arange(copies + 1) * self.geometry.vertex_count

    def _own_content(self, program: Program) -> list[tuple[Any, ...]]:
        return []


class InstancedBatch(Batch):
    """Nodes that share a mesh. Their matrices are per-instance attributes."""

    placement_defines = frozenset({"INSTANCED"})
    _buffer: moderngl.Buffer | None = None
    _sent: bytes | None = None  # the members whose records the buffer holds

    def _refresh(self) -> dict[str, Any]:
        self._sent = None
        return self._shared_color()

    def _groups(self, members: Array | None, primitives: int) -> list[Array | None]:
        count = len(self.rows if members is None else members)
        pieces = min(count * primitives // (2 * self._device.tuning.portion), count)
        if pieces < 2:
            return [members]
        return list(np.array_split(np.arange(count) if members is None else members, pieces))

    def _select(self, members: Array | None) -> int:
        rows = self.rows if members is None else self.rows[members]
        wanted = b"all" if members is None else members.tobytes()
        if wanted != self._sent:
            self._device.uploads.rewrite(self._records_buffer(), self._records.rows.take(rows, 0))
            self._sent = wanted
        return len(rows)

    def _records_buffer(self) -> moderngl.Buffer:
        self._buffer = self._buffer or self._device.ctx.buffer(reserve=112, dynamic=True)
        return self._buffer

    def _own_content(self, program: Program) -> list[tuple[Any, ...]]:
        return [(self._records_buffer(), "4f 4f 4f 4f 4f 4f 4f/i", *_RECORD_ATTRIBUTES)]


class MergedBatch(Batch):
    """Many small meshes in one buffer. Each vertex looks up its matrices in a table."""

    placement_defines = frozenset({"MERGED"})

    def _refresh(self) -> dict[str, Any]:
        table = self._device.uploads.table(self._records.rows.take(self.rows, 0).reshape(-1, 4))
        return self._shared_color() | {"records": table}

    def _ranges(self, kind: str, members: Array | None) -> Ranges | None:
        if members is None:
            return None
        first = self.geometry.first_of(kind)
        breaks = np.flatnonzero(np.diff(members) != 1)
        starts, ends = members[np.append(0, breaks + 1)], members[np.append(breaks, -1)] + 1
        return first[starts], first[ends] - first[starts]

    def _vertex_edges(self, members: Array | None, copies: int) -> Array:
        edges = self.geometry.first_vertex
        return edges if members is None else edges[members[0] : members[0] + 2]
