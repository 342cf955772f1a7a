"""Each library's way to draw a workload: one white light from the camera, on black.

A contender takes a workload and gives `draw(step) -> picture`. As a program, this times one.
"""

import json
import os
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmark.workloads import FOV_Y_DEG, SIZE, Array, Workload

Draw = Callable[[int], Array]
GREY, POINT_SIZE = 0.8, 2


def _pose(eye: Array, target: Array) -> Array:
    back = (eye - target) / np.linalg.norm(eye - target)
    side = np.cross((0, 1, 0), back) / np.hypot(back[0], back[2])
    return np.vstack([np.column_stack([side, np.cross(back, side), back, eye]), (0, 0, 0, 1)])


def ours(work: Workload, dragged: bool = False) -> Draw:
    import viewer

    scene, meshes = viewer.Scene(), [viewer.Mesh(*mesh) for mesh in work.meshes if len(mesh[1])]
    if work.point_colors is not None:
        meshes = [viewer.Mesh(work.meshes[0][0], colors=work.point_colors)]
    if work.deforming:
        meshes[0].normals = None  # so they are worked out in each frame
    material = viewer.Material((GREY,) * 3, metallic=1, roughness=0.4) if work.metal else None
    pairs = zip(work.mesh_of_node, work.matrices_at(0), strict=True)
    nodes = [scene.add(meshes[mesh], matrix, material) for mesh, matrix in pairs]
    renderer = viewer.Renderer(*work.size, samples=work.samples)
    lens = viewer.Perspective(FOV_Y_DEG, work.near, work.far)
    scene.style.background, scene.style.point_size = (0, 0, 0), POINT_SIZE
    outputs = ("color", "depth") if work.with_depth else ("color",)

    def drag(render_context: Any, camera: Any) -> Array:
        from viewer.scene.fitting import view_of

        view = view_of(scene, camera, SIZE)
        render_context.scene_renderer.render(
            render_context.target, scene, view, scene.style, interactive=True
        )
        render_context.scene_renderer.lod.wait()
        return render_context.target.read()

    def draw(step: int) -> Array:
        eye, target = work.cameras[step]
        if work.deforming:
            meshes[0].positions = work.positions_at(step)
        if not work.default_lights:
            scene.lights = [viewer.DirectionalLight(target - eye)]
        if work.moving:
            scene.set_matrices(nodes, work.matrices_at(step))
        camera = viewer.Camera.look_at(eye, target, lens=lens)
        if dragged:
            return renderer._run(lambda render_context: drag(render_context, camera))
        return renderer.render(scene, camera, outputs).color

    return draw


def built_in(work: Workload) -> Draw:
    """The built-in scene with default options, from the workload's directions."""
    import viewer
    from viewer.formats.loading import load_all

    scene, renderer = load_all([]), viewer.Renderer(*work.size)
    home = scene.default_camera(work.size[0] / work.size[1])
    turns = [viewer.maths.rotation((0, 1, 0), 30 * step) for step in range(len(work.cameras))]
    return lambda step: renderer.render(scene, home.transformed(turns[step])).color


def bare(work: Workload) -> Draw:
    """One moderngl call with the least shader that lights a pixel, and no culling."""
    import moderngl

    ctx = moderngl.create_context(
        standalone=True, **({"backend": "egl"} if sys.platform == "linux" else {})
    )
    program = ctx.program(
        """#version 330
        uniform mat4 matrix; in vec3 position, normal, offset; out vec3 n;
        void main() { n = normal; gl_Position = matrix * vec4(position + offset, 1); }""",
        """#version 330
        uniform vec3 light; in vec3 n; out vec4 color;
        void main() { color = vec4(vec3(0.8 * abs(dot(normalize(n), light))), 1); }""",
    )
    (positions, triangles, normals), offsets = (
        work.meshes[0],
        ctx.buffer(work.offsets.astype("f4", order="C")),
    )
    content = [(ctx.buffer(positions), "3f", "position"), (ctx.buffer(normals), "3f", "normal")]
    array = ctx.vertex_array(
        program, [*content, (offsets, "3f/i", "offset")], ctx.buffer(triangles)
    )
    target = ctx.simple_framebuffer(SIZE)
    target.use()
    ctx.enable(moderngl.DEPTH_TEST)
    zoom, near, far = 1 / np.tan(np.radians(FOV_Y_DEG / 2)), work.near, work.far
    lens = np.diag([zoom * SIZE[1] / SIZE[0], zoom, (near + far) / (near - far), 0])
    lens[2, 3], lens[3, 2] = 2 * near * far / (near - far), -1

    def draw(step: int) -> Array:
        pose = _pose(*work.cameras[step])
        program["matrix"].write((lens @ np.linalg.inv(pose)).T.astype("f4").tobytes())
        program["light"].value = tuple(pose[:3, 2])
        if work.moving:
            offsets.write(work.offsets_at(step).astype("f4", order="C"))
        target.clear()
        array.render(instances=len(work.offsets))
        return np.frombuffer(target.read(components=4), "u1").reshape(SIZE[1], SIZE[0], 4)[::-1]

    return draw


def vtk(work: Workload, instanced: bool = False, through_pyvista: bool = False) -> Draw:
    """By VTK's quickest calls, or by those that PyVista's manual gives for the same outputs."""
    import pyvista
    from vtkmodules.vtkCommonCore import vtkFloatArray
    from vtkmodules.vtkRenderingCore import vtkActor, vtkGlyph3DMapper, vtkPolyDataMapper

    plotter = pyvista.Plotter(off_screen=True, window_size=list(work.size), lighting="none")
    plotter.disable_anti_aliasing()
    plotter.render_window.SetMultiSamples(work.samples)
    plotter.set_background("black")
    plotter.add_light(pyvista.Light(light_type="headlight"))
    places, mappers, actors = pyvista.PolyData(work.offsets.copy()), [], []
    for positions, triangles, normals in work.meshes:
        if work.point_colors is None:
            shape = pyvista.PolyData.from_regular_faces(positions, triangles.astype(np.int64))
            shape.point_data.active_normals = normals  # which stay as they are if it is deformed
        else:
            shape = pyvista.PolyData(positions)
            shape.point_data["colors"] = work.point_colors
        mappers.append(mapper := vtkGlyph3DMapper() if instanced else vtkPolyDataMapper())
        mapper.SetInputData(places if instanced else shape)
        mapper.SetScalarVisibility(work.point_colors is not None)
        if instanced:
            mapper.SetSourceData(shape)
            mapper.ScalingOff()
            mapper.OrientOff()
    for mesh, offset in (
        [(0, (0, 0, 0))] if instanced else zip(work.mesh_of_node, work.offsets, strict=True)
    ):
        actors.append(actor := vtkActor())
        actor.SetMapper(mappers[mesh])
        actor.SetPosition(*offset)
        actor.GetProperty().SetColor(GREY, GREY, GREY)
        actor.GetProperty().SetInterpolationToPhong()
        actor.GetProperty().SetPointSize(POINT_SIZE)
        actor.GetProperty().SetLighting(work.point_colors is None)
        if work.metal:
            actor.GetProperty().SetInterpolationToPBR()
            actor.GetProperty().SetMetallic(1)
            actor.GetProperty().SetRoughness(0.4)
        plotter.renderer.AddActor(actor)
    plotter.show(auto_close=False)

    def draw(step: int) -> Array:
        camera = plotter.renderer.GetActiveCamera()
        camera.position, camera.focal_point = work.cameras[step]
        camera.up, camera.view_angle = (0, 1, 0), FOV_Y_DEG
        camera.clipping_range = (work.near, work.far)
        if work.moving and instanced:
            places.points = work.offsets_at(step)
        elif work.moving:
            for actor, offset in zip(actors, work.offsets_at(step).tolist(), strict=True):
                actor.SetPosition(offset)
        if work.deforming:
            shape.points = work.positions_at(step)
        if through_pyvista:
            if work.deforming:
                shape.compute_normals(cell_normals=False, consistent_normals=False, inplace=True)
            plotter.get_image_depth(reset_camera_clipping_range=False)  # which renders
            return plotter.image
        plotter.render_window.Render()
        if work.with_depth:  # as it is in the buffer, and not as distances
            corner = np.subtract(work.size, 1).tolist()
            plotter.render_window.GetZbufferData(0, 0, *corner, vtkFloatArray())
        return _read_vtk_window(plotter.render_window)

    return draw


def _read_vtk_window(window: Any) -> Array:
    """PyVista's own screenshot may render a second time."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkUnsignedCharArray

    width, height = window.GetSize()

    pixels = vtkUnsignedCharArray()
    window.GetRGBACharPixelData(0, 0, width - 1, height - 1, 1, pixels, 0)
    return vtk_to_numpy(pixels).reshape(height, width, 4)[::-1]


def pygfx(work: Workload, instanced: bool = False) -> Draw:
    import pygfx as gfx

    texture = gfx.Texture(dim=2, size=(*SIZE, 1), format="4xu1")
    renderer = gfx.WgpuRenderer(texture, pixel_ratio=1, ppaa="none", pixel_filter="nearest")
    scene, material = gfx.Scene(), gfx.MeshPhongMaterial(color=(GREY,) * 3)
    shapes = [gfx.Geometry(positions=p, indices=t, normals=n) for p, t, n in work.meshes]
    if instanced:
        nodes = [gfx.InstancedMesh(shapes[0], material, len(work.offsets))]
    else:
        nodes = [gfx.Mesh(shapes[mesh], material) for mesh in work.mesh_of_node]
    camera = gfx.PerspectiveCamera(FOV_Y_DEG, depth_range=(work.near, work.far))
    camera.add(gfx.DirectionalLight(intensity=3))
    scene.add(camera, *nodes)

    def place(step: int) -> None:
        matrices = work.matrices_at(step)
        if instanced:
            nodes[0].instance_buffer.data["matrix"] = matrices.transpose(0, 2, 1)
            nodes[0].instance_buffer.update_full()
        else:
            for node, matrix in zip(nodes, matrices, strict=True):
                node.local.position = matrix[:3, 3]

    def draw(step: int) -> Array:
        if work.moving:
            place(step)
        camera.local.matrix = _pose(*work.cameras[step])
        renderer.render(scene, camera, flush=False, clear=True)
        return renderer.snapshot()

    place(0)
    return draw


def pyrender(work: Workload, instanced: bool = False) -> Draw:
    if sys.platform == "linux":
        os.environ.setdefault("PYOPENGL_PLATFORM", "egl")
    np.infty = np.inf  # noqa: NPY201 (pyrender still uses this name)
    import pyrender as pr

    material = pr.MetallicRoughnessMaterial(
        baseColorFactor=(GREY, GREY, GREY, 1.0), metallicFactor=0.0, doubleSided=True
    )
    poses = work.matrices_at(0) if instanced else None
    shapes = [
        pr.Mesh([pr.Primitive(p, n, indices=t, material=material, poses=poses)])
        for p, t, n in work.meshes
    ]
    scene = pr.Scene(bg_color=(0, 0, 0, 1))
    pairs = (
        [(0, np.eye(4))] if instanced else zip(work.mesh_of_node, work.matrices_at(0), strict=True)
    )
    nodes = [scene.add(shapes[mesh], pose=matrix) for mesh, matrix in pairs]
    eye = scene.add(pr.PerspectiveCamera(np.radians(FOV_Y_DEG), work.near, work.far))
    light = scene.add(pr.DirectionalLight(intensity=2.5))
    renderer = pr.OffscreenRenderer(*SIZE)

    def draw(step: int) -> Array:
        if work.moving:
            for node, offset in zip(nodes, work.offsets_at(step), strict=True):
                node.translation = offset
        for node in (eye, light):
            scene.set_pose(node, _pose(*work.cameras[step]))
        return renderer.render(scene)[0]

    return draw


def f3d_engine() -> Any:
    import f3d

    engine = f3d.Engine.create_egl() if sys.platform == "linux" else f3d.Engine.create(True)
    engine.window.size = SIZE
    engine.options.update({"render.background.color": [0.0, 0.0, 0.0]})
    return engine


def f3d(work: Workload) -> Draw:
    """It has its own five lights, and no way to move a node."""
    import f3d as library

    engine = f3d_engine()
    for mesh, offset in zip(work.mesh_of_node, work.offsets, strict=True):
        positions, triangles, normals = work.meshes[mesh]
        engine.scene.add(
            library.Mesh(
                points=(positions + offset).ravel().tolist(),
                normals=normals.ravel().tolist(),
                face_sides=[3] * len(triangles),
                face_indices=triangles.ravel().tolist(),
            )
        )

    def draw(step: int) -> Array:
        eye, target = work.cameras[step]
        engine.window.camera.state = library.CameraState(
            tuple(eye), tuple(target), (0, 1, 0), FOV_Y_DEG
        )
        image = engine.window.render_to_image()
        return np.frombuffer(image.content, "u1").reshape(SIZE[1], SIZE[0], -1)[::-1]

    return draw


CONTENDERS: dict[str, Callable[[Workload], Draw]] = {
    "ours": ours,
    "ours, dragged": lambda work: ours(work, dragged=True),
    "ours, built-in": built_in,
    "previous": ours,
    "previous, built-in": built_in,
    "bare": bare,
    "VTK": vtk,
    "PyVista": lambda work: vtk(work, through_pyvista=True),
    "pygfx": pygfx,
    "pyrender": pyrender,
    "F3D": f3d,
    "VTK instanced": lambda work: vtk(work, instanced=True),
    "pygfx instanced": lambda work: pygfx(work, instanced=True),
    "pyrender instanced": lambda work: pyrender(work, instanced=True),
}


def _serve(name: str, workload: str, picture: str) -> None:
    """For each line that comes in, draw one orbit and print each view's seconds."""
    if name.startswith("previous"):
        sys.path.insert(0, str(Path(workload).with_name("previous")))
    work = pickle.loads(Path(workload).read_bytes())
    draw = CONTENDERS[name](work)
    draw(0)
    np.save(picture, draw(1)[..., :3])
    for _ in sys.stdin:
        times = [time.perf_counter()]
        for step in range(len(work.cameras)):
            draw(step)
            times.append(time.perf_counter())
        print("orbit", json.dumps(np.diff(times).tolist()), flush=True)
    os._exit(0)  # some peers crash while they shut down


if __name__ == "__main__":
    _serve(*sys.argv[1:])
