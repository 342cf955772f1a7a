"""What is sent to the GPU after each kind of edit, and that the next frame shows it."""

import copy
import pickle
import sys

import numpy as np
import pytest

import viewer
from tests.gpu.worked import BLACK, FRONT, scene_of
from tests.support import quad
from viewer import maths, primitives
from viewer.gpu.draw.drawlist import DrawLists
from viewer.scene.fitting import view_of

RECORD = 112  # bytes an instance


def paint(renderer, scene, camera=FRONT):
    """The frame's statistics, and the bytes that it uploaded."""

    def job(render_context):
        uploads = render_context.scene_renderer.device.uploads
        before, view = uploads.bytes_sent, view_of(scene, camera, renderer.size)
        stats = render_context.scene_renderer.render(
            render_context.target, scene, view, scene.style
        )
        return stats, uploads.bytes_sent - before

    return renderer._run(job)


def sent(renderer, scene, camera=FRONT):
    return paint(renderer, scene, camera)[1]


def middle(renderer, scene):
    return (
        renderer.render(scene, FRONT, shading="unlit", background=BLACK).color[32, 32, :3].tolist()
    )


def grid(count, size=0.01):
    matrices = np.tile(maths.scaling(size), (count, 1, 1))
    matrices[:, :3, 3] = np.random.default_rng(0).uniform(-0.5, 0.5, (count, 3))
    return matrices


def test_geometry_goes_up_once(renderers):
    mesh = quad()
    scene = scene_of(mesh)
    assert sent(renderers(), scene) == 4 * 12 + 4 * 12 + 2 * 12  # positions, normals, indices
    assert sent(renderers(), scene, viewer.Camera.look_at((1, 2, 3), (0, 0, 0))) == 0
    scene.node(1).matrix = maths.scaling(0.5)
    scene.node(1).material = viewer.Material((1, 0, 0))
    scene.add()
    assert sent(renderers(), scene) == 0
    assert sent(renderers(), scene_of(mesh)) == 0


def test_an_edit_sends_only_the_arrays_that_changed(renderers):
    mesh = quad(normals=np.tile((0, 0, 1), (4, 1)), colors=np.full((4, 3), 255, np.uint8))
    scene = scene_of(mesh)
    sent(renderers(), scene)
    mesh.colors = np.tile(np.uint8([9, 99, 199]), (4, 1))
    assert sent(renderers(), scene) == 4 * 4
    assert middle(renderers(), scene) == [9, 99, 199]
    mesh.positions = mesh.positions + np.array([1.5, 0, 0])
    assert sent(renderers(), scene) == 4 * 12
    assert middle(renderers(), scene) == [0, 0, 0]


def draw_list(renderer, scene):
    return renderer._run(lambda held: held.scene_renderer.device.kept(DrawLists).of(scene))


@pytest.mark.parametrize("kind", ["alone", "meshlets", "instanced", "merged"])
def test_a_deforming_mesh_keeps_its_draw_list_and_shows_as_a_new_one_would(renderers, kind):
    ball = primitives.sphere(0.4, 200 if kind == "meshlets" else 12)
    mesh, renderer = viewer.Mesh(ball.positions, ball.triangles), renderers(samples=4)
    scene, outputs = scene_of(mesh), ("color", "depth", "ids", "normals")
    scene.style.shading = "unlit"  # where llvmpipe takes a centroid depends on the order of drawing
    for matrix in grid(20 * (kind in ("instanced", "merged")), 0.2):
        scene.add(mesh if kind == "instanced" else copy.deepcopy(mesh), matrix)
    lists = []
    for positions in (
        ball.positions * 1.5,
        ball.positions + np.array([0.6, 0.3, 0]),
        ball.positions * (1, 1, -1),  # inside out, so its back faces show
        ball.positions + 900,  # out of view, and measured from its own middle
        ball.positions,
    ):
        mesh.positions = positions
        moved = renderer.render(scene, FRONT, outputs)
        new = renderer.render(copy.deepcopy(scene), FRONT, outputs)
        for name in outputs:
            np.testing.assert_array_equal(getattr(moved, name), getattr(new, name), name)
        lists.append(draw_list(renderer, scene))
    assert lists[0] is lists[-1]
    mesh.triangles = mesh.triangles[::2]
    assert draw_list(renderer, scene) is not lists[0]


def test_one_deforming_mesh_does_not_send_those_that_it_was_merged_with(renderers):
    scene = viewer.Scene()
    mesh = [scene.add(quad(), matrix) for matrix in grid(50)][17].mesh
    for _ in range(3):
        mesh.positions = mesh.positions * 2
        last = sent(renderers(), scene)
    assert last == 4 * 12 + 4 * 12 + 49 * RECORD  # its positions and normals; their matrices


def test_edited_textures_and_materials_show_in_the_next_frame(renderers):
    texture = viewer.Texture(np.full((2, 2, 3), 255, np.uint8))
    material = viewer.Material(texture=texture)
    scene = scene_of(quad(), material)
    sent(renderers(), scene)
    material.color = (1, 0, 1)
    assert sent(renderers(), scene) == 0
    assert middle(renderers(), scene) == [255, 0, 255]
    texture.image = np.tile(np.uint8([0, 255, 255]), (4, 4, 1))
    assert sent(renderers(), scene) == 4 * 4 * 3
    assert middle(renderers(), scene) == [0, 0, 255]
    material.color = (1, 1, 1, 0)
    assert middle(renderers(), scene) == [0, 0, 0]


def test_an_edit_is_not_lost_among_edits_elsewhere(renderers):
    material, other = viewer.Material((1, 0, 0)), viewer.Material()
    scene = scene_of(quad(), material)
    middle(renderers(), scene)
    material.color = (0, 1, 0)
    other.unlit = True
    assert middle(renderers(), scene) == [0, 255, 0]


def test_hiding_removing_and_swapping(renderers):
    scene = scene_of(quad(), viewer.Material((1, 0, 0)))
    group = scene.add()
    front = scene.add(quad(z=1), material=viewer.Material((0, 1, 0)), parent=group)
    seen = [middle(renderers(), scene)]
    for edit in (
        lambda: setattr(group, "visible", False),
        lambda: setattr(group, "visible", True),
        lambda: setattr(front, "mesh", quad(z=-1)),
        lambda: setattr(group, "matrix", maths.scaling((1, 1, -1))),
        lambda: scene.remove(group),
    ):
        edit()
        seen.append(middle(renderers(), scene))
    assert [color.index(255) for color in seen] == [1, 0, 1, 0, 1, 0]


def test_nodes_that_share_a_mesh_are_one_call_whatever_their_colours(renderers):
    scene, cube = viewer.Scene(), primitives.cube()
    nodes = [scene.add(cube, m, viewer.Material((i / 50, 0, 0))) for i, m in enumerate(grid(50))]
    stats, _ = paint(renderers(), scene)
    assert (stats.draw_calls, stats.instances, stats.triangles) == (1, 50, 600)
    assert sent(renderers(), scene) == 0
    scene.set_matrices(nodes, grid(50, 0.02))
    assert sent(renderers(), scene) == 50 * RECORD


def test_small_meshes_merge_and_still_move(renderers):
    scene = viewer.Scene()
    nodes = [scene.add(quad(1 + i / 50), matrix) for i, matrix in enumerate(grid(50))]
    assert paint(renderers(), scene)[0].draw_calls == 1
    nodes[17].matrix = maths.translation((0, 0, 2))
    assert sent(renderers(), scene) == 50 * RECORD
    assert (renderers().render(scene, FRONT, "ids").ids == nodes[17].id).all()


def test_python_does_the_same_work_for_any_number_of_unchanged_nodes(renderers):
    def calls_in_a_frame(count):
        scene = viewer.Scene()
        nodes = scene.add_many(quad(), grid(count))
        paint(renderers(), scene)
        calls = []

        def job(render_context):
            nodes[0].matrix = maths.scaling(0.02)
            sys.settrace(lambda frame, event, _: calls.append(event) or sys.gettrace())
            try:
                render_context.scene_renderer.render(
                    render_context.target, scene, view_of(scene, FRONT, (64, 64)), scene.style
                )
            finally:
                sys.settrace(None)

        renderers()._run(job)
        return len(calls)

    few, many = calls_in_a_frame(10), calls_in_a_frame(20_000)
    assert few > 100
    assert many < few + 100


def test_features_that_are_not_used_are_not_compiled(gl):
    with viewer.Renderer(8, 8, samples=0) as renderer:
        renderer.render(
            scene_of(viewer.Mesh(quad().positions, quad().triangles), viewer.Material())
        )
        (variant,) = renderer._run(
            lambda render_context: list(render_context.scene_renderer.device.programs.linked)
        )
    assert {name for name in variant.defines if not name.startswith(("MAP_DECL", "CONSTANT_"))} == {
        "HAS_NORMALS", "SHADING_PHONG", "LIGHT_COUNT 3", "DIRECTIONAL_COUNT 3", "ENCODE_SRGB"
    }  # fmt: skip


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda scene: pickle.loads(pickle.dumps(scene))])
def test_a_copy_of_a_drawn_scene_is_independent(renderers, clone):
    scene = scene_of(quad(), viewer.Material((1, 0, 0)))
    middle(renderers(), scene)
    other = clone(scene)
    other.node(1).material.color = (0, 0, 1)
    assert (middle(renderers(), scene), middle(renderers(), other)) == ([255, 0, 0], [0, 0, 255])
    assert not other.node(1).mesh.positions.flags.writeable
