"""`viewer.trace`: one point, vertex or pixel through every stage."""

from numbers import Integral
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from viewer import maths
from viewer.check.comparison import checked_size, plain_style
from viewer.check.reference.clipper import window_from_clip
from viewer.check.reference.vertices import deformed, transform
from viewer.check.trace_pixel import step, trace_pixel
from viewer.check.traces import Step, Trace
from viewer.errors import ViewerError
from viewer.gpu.capture import observe
from viewer.gpu.painter import view_of
from viewer.gpu.renderer import Renderer
from viewer.maths import Convention, _checks
from viewer.scene import values
from viewer.scene.camera import Camera
from viewer.scene.mesh import Mesh
from viewer.scene.node import Node
from viewer.scene.scene import Scene
from viewer.scene.style import Style
from viewer.scene.values import Array
from viewer.scene.view import View


def trace(
    scene: Scene,
    camera: Camera | None = None,
    *,
    point: ArrayLike | None = None,
    vertex: int | None = None,
    pixel: ArrayLike | None = None,
    node: Node | str | int | None = None,
    size: tuple[int, int] = (1280, 720),
    shading: str | None = None,
    convention: str | Convention = "opengl",
    shaders: str | Path | None = None,
    device: int | str | None = None,
    clip_control: bool = True,
) -> Trace:
    """Follow a point or a vertex to the screen, or a pixel back to the model. Give one of them.

    A `point` is in the space of `node`, or with none in the world. A `vertex` counts from 0
    through the meshes of `node` and below, or of the whole scene. A `pixel` is (x, y) from the top
    left. The other keywords are those of `compare`.
    """
    values.instance(Scene)("scene", scene)
    values.optional(values.instance(Camera))("camera", camera)
    if sum(each is not None for each in (point, vertex, pixel)) != 1:
        raise ViewerError("give exactly one of point, vertex and pixel")
    if pixel is not None and node is not None:
        raise ViewerError("node: goes with a point or a vertex; a pixel finds its own node")
    if isinstance(node, str | Integral):
        node = scene.node(node if isinstance(node, str) else int(node))
    owner = scene.node(scene._row("node", node)) if node is not None else None  # type: ignore[arg-type]
    size = (
        _checks.picture_size("size", size) if pixel is None else checked_size(scene, camera, size)
    )
    style = plain_style(scene.style.but(shading=shading))
    view = view_of(scene, camera, size, maths.convention(convention), style)
    with (
        Renderer(samples=0, shaders=shaders, device=device, clip_control=clip_control) as renderer,
        np.errstate(all="ignore"),
    ):
        if pixel is not None:
            return trace_pixel(renderer, scene, view, style, _pixel(pixel, size))
        if point is None:
            row, number = _find_vertex(scene, owner, vertex)
            owner = scene.node(int(scene._placed().instances.node[row]))
            return _forwards(renderer, scene, scene, row, number, owner, view, style)
        # The shader runs on vertices, so the point becomes one, in a mesh as large as the scene.
        carrier, place = Scene(), np.array(values.point("point", point))
        extent = float(np.ptp(scene.bounds(), axis=0).max()) or 1.0
        carrier.add(Mesh([place, place + extent]), owner.world_matrix if owner else None)
        return _forwards(renderer, scene, carrier, 0, 0, owner, view, style)


def _pixel(pixel: ArrayLike, size: tuple[int, int]) -> tuple[int, int]:
    x, y = values.floats("pixel", pixel, 2)
    if not (0 <= x < size[0] and 0 <= y < size[1]):
        raise ViewerError(
            f"pixel: {x:g},{y:g} is outside the picture, which runs from 0,0 at the top left to "
            f"{size[0] - 1},{size[1] - 1}"
        )
    return int(x), int(y)


def _find_vertex(scene: Scene, node: Node | None, vertex: object) -> tuple[int, int]:
    """The instance's row, and the vertex's number in its mesh."""
    instances = scene._placed().instances
    rows = np.argsort(instances.node, kind="stable")
    if node:
        rows = np.flatnonzero(instances.paths.under([node.id])[instances.path])
    sizes = np.array([len(mesh.positions) for mesh in instances.meshes], dtype=np.int64)
    ends = np.cumsum([0, *sizes[instances.mesh[rows]]])
    if not isinstance(vertex, Integral) or not 0 <= int(vertex) < ends[-1]:
        whose = f"node {node.id}" if node else "the scene"
        has = f"has vertices 0 to {ends[-1] - 1}" if ends[-1] else "draws no vertices"
        raise ViewerError(f"vertex: there is no number {vertex!r:.40}; {whose} {has}")
    place = int(np.searchsorted(ends, int(vertex), side="right")) - 1
    return int(rows[place]), int(vertex) - int(ends[place])


def _forwards(
    renderer: Renderer,
    scene: Scene,
    carrier: Scene,
    row: int,
    number: int,
    node: Node | None,
    view: View,
    style: Style,
) -> Trace:
    """Of a vertex of `carrier`, which is `scene` itself or holds a stand-in for a point."""
    placed, rules = carrier._placed(), view.convention
    seen, which = observe(renderer, carrier, view, style), placed.instances.mesh[row]
    mesh, pose = placed.instances.meshes[which], placed.poses.get(row)
    model, remaps = placed.world_from_model[row], "REMAP_DEPTH" in seen.remaps
    ours = transform(mesh, pose, model[None], view, seen.origin, seen.centers[which], remaps)[
        number
    ]
    caught = seen.vertices[row]
    theirs = seen.clip(caught.gl_position[number])

    steps = [step("object", [*mesh.positions[number], 1])]
    if pose:
        steps.append(step("deformed", [*deformed(mesh, pose, np.zeros(3))[0][number], 1]))
    world = np.append(ours.world + seen.origin, 1)
    gpu = None if caught.world is None else np.append(caught.world[number] + seen.origin, 1)
    steps.append(
        step("world", world, gpu, np.append(ours.world_error, 0), "world_from_model", model)
    )
    if view.mirror[2, 2] < 0:
        steps.append(step("mirrored", view.mirror @ world, None, None, "mirror", view.mirror))
    gpu = None if caught.view is None else np.append(caught.view[number], ours.view[3])
    to_view = view.view_from_world @ view.mirror
    steps += [
        step("view", ours.view, gpu, ours.view_error, "view_from_world", to_view),
        step("clip", ours.clip, theirs, ours.clip_error, "clip_from_view", view.clip_from_view),
    ]

    outcode, notes = int(maths.outcodes(ours.clip, rules)), []
    if ours.clip[3] > 0:
        # The GPU's own divide cannot be captured, so its gl_Position is divided here.
        viewport, cpu, gpu = (
            window_from_clip(view.size, rules),
            ours.clip / ours.clip[3],
            theirs / theirs[3],
        )
        steps.append(step("ndc", cpu[:3], gpu[:3]))
        steps.append(
            step("pixel", viewport[:3] @ cpu, viewport[:3] @ gpu, None, "window_from_ndc", viewport)
        )
    else:
        notes.append(
            "w is not above 0, so the point is behind the eye or level with it. It is clipped "
            "before the divide, which would mirror it into view."
        )
    if not outcode and ours.clip[3] > 0:
        notes.append(_seen_there(renderer, scene, view, style, world, steps[-1]))
    return Trace(
        ok=all(
            each.error <= each.bound
            for each in steps
            if each.error is not None and each.bound is not None
        ),
        kind="vertex" if carrier is scene else "point",
        convention=str(rules),
        size=view.size,
        steps=steps,
        node=node.id if node else None,
        name=node.name if node else "",
        vertex=number if carrier is scene else None,
        outcode=outcode,
        outside=[name for bit, name in enumerate(maths.OUTCODE_NAMES) if outcode >> bit & 1],
        notes=notes,
    )


def _seen_there(
    renderer: Renderer, scene: Scene, view: View, style: Style, world: Array, last: Step
) -> str:
    x, y = (min(int(value), side - 1) for value, side in zip(last.cpu, view.size, strict=False))
    hit = renderer._run(lambda workshop: workshop.painter.pick(scene, view, style, (x, y)))
    own = f"It lies in pixel {x},{y}, at a distance of {view.depth_row @ world:.6g}."
    if hit is None:
        return f"{own} Nothing is drawn at that pixel's centre."
    name = f" {name!r:.60}" if (name := scene.node(hit.node).name) else ""
    return f"{own} That pixel's centre shows node {hit.node}{name}, at {hit.depth:.6g}."
