"""A healthy pipeline passes, and each fault is caught at the stage where it is."""

import json
import re

import numpy as np
import pytest

import viewer
from tests.check import random_scenes
from tests.check.shader_edits import edited, wrapped
from tests.support import quad
from viewer import maths, primitives
from viewer.check.compare import selftest
from viewer.check.compare.results import STAGES
from viewer.check.compare.run import compare_with
from viewer.gpu.gl import software
from viewer.gpu.passes import occlusion_culling

SIZE = (160, 120)
CAMERA = viewer.Camera.look_at((1, 1.5, 4), (0, 0, 0))

pytestmark = pytest.mark.usefixtures("gl")


def still_life(material=None):
    """A stretched ball on a floor."""
    scene = viewer.Scene()
    paint = material or viewer.Material((0.8, 0.4, 0.2), specular=(0.6, 0.6, 0.6))
    stretched = maths.rotation((1, 2, 3), 40) @ maths.scaling((2, 1, 1.4))
    scene.add(primitives.sphere(segments=16), stretched, paint, "ball")
    scene.add(primitives.plane(3), maths.translation((0, -0.8, 0)), paint, "floor")
    return scene


def with_shaders(folder, scene=None, **options):
    options = {"samples": 0} | options
    return viewer.compare(scene or still_life(), CAMERA, size=SIZE, shaders=folder, **options)


def compared(renderers, scene, camera, size=SIZE, shading=None, convention="opengl", **options):
    style, rules = scene.style.but(shading=shading), maths.convention(convention)
    return compare_with(renderers(**options), scene, camera, size, style, rules, sampled=500)


def test_every_stage_is_checked_and_little_is_set_aside():
    result = viewer.compare(still_life(), CAMERA, size=SIZE)
    assert result and result.ok and result.first_failure is None
    passed = [(name, "passed") for name in STAGES if name != "shadows"]
    assert [(s.name, s.status) for s in result.stages] == passed
    assert result.stage("clipping").checked > 1000
    assert 0 < result.pixels["near_an_edge"] < 0.02 * result.pixels["covered"]


@pytest.mark.parametrize("seed", [*range(12), 44, 52, 130, 147, 223, 242])
@pytest.mark.slow
def test_awkward_scenes_pass(renderers, seed):
    scene, camera, options = random_scenes.case(seed)
    result = compared(renderers, scene, camera, **options)
    assert result.ok, result


@pytest.mark.parametrize("name", ["Duck.glb", "Soldier.glb", "teapot.obj"])
def test_real_models_pass_from_inside(renderers, models, name):
    scene = viewer.load(models / "showcase" / name)
    scene.set_time(0.3)
    middle = scene.bounds().mean(axis=0)
    camera = viewer.Camera.look_at(middle, middle + np.array([0.3, -1, 0.2]))
    assert compared(renderers, scene, camera)


@pytest.mark.parametrize("flips", [(-1, 1, 1, 1), (1, 1, -1, 1), (1, 1, 0, 1), (0, 0, 0, 0)])
def test_matrices_that_make_a_wrong_picture_are_still_applied_rightly(renderers, flips):
    view = CAMERA.resolve(SIZE)
    camera = viewer.Camera.from_matrices(view.view_from_world, np.diag(flips) @ view.clip_from_view)
    assert compared(renderers, still_life(viewer.Material(double_sided=False)), camera)


def test_the_built_in_scene_passes(cli):
    status, out, _ = cli("compare", "--size", "160x90")
    assert status == 0
    assert "agrees" in out and "Not checked" in out and "MSAA" in out


@pytest.mark.parametrize(
    ("name", "code", "stage"),
    [
        ("mesh.vert", "gl_Position.x += 0.1 / 160.0 * gl_Position.w;", "clip"),  # 1/20 pixel
        ("mesh.vert", "gl_Position.z += 1e-5 * gl_Position.w;", "clip"),
        ("mesh.vert", "gl_Position.w = abs(gl_Position.w);", "clip"),
        ("mesh.vert", "gl_Position /= gl_Position.w;", "clip"),
        ("mesh.vert", "gl_Position.y = sqrt(gl_Position.y);", "clip"),  # NaN
        ("mesh.vert", "v_uvs *= 1.001;", "interpolation"),
        ("mesh.frag", "if (gl_FragCoord.z < 0.4) discard;", "coverage"),
        ("mesh.frag", "if (int(gl_FragCoord.x) % 7 == 0) discard;", "coverage"),
        ("mesh.frag", "if (ivec2(gl_FragCoord.xy) == ivec2(80, 62)) discard;", "coverage"),
        ("mesh.frag", "gl_FragDepth = gl_FragCoord.z * 0.9999;", "depth"),
        ("mesh.frag", "frag_color.g *= 0.98;", "color"),
        ("mesh.frag", "frag_color.a = 0.9;", "color"),
    ],
)
def test_a_wrapped_shader_is_caught(tmp_path, name, code, stage):
    result = with_shaders(wrapped(tmp_path, name, code))
    assert not result
    assert result.first_failure == stage


AFFINE = [
    ("mesh.vert", "out vec3 v_world", "noperspective out vec3 v_world"),
    ("fragment_inputs.glsl", "in vec3 v_world", "noperspective in vec3 v_world"),
]


@pytest.mark.parametrize(
    ("edits", "stage"),
    [
        ([("mesh.vert", "world_from_model * vec4", "transpose(world_from_model) * vec4")], "world"),
        ([("mesh.vert", "view_from_world * world", "world * view_from_world")], "view"),
        ([("mesh.vert", "clip_from_view * view", "view * clip_from_view")], "clip"),
        ([("mesh.vert", "normal_matrix * model_n", "mat3(world_from_model) * model_n")], "normals"),
        (AFFINE, "interpolation"),
        (
            [
                (
                    "mesh.frag",
                    "unit(has_normal() ? v_normal : face)",
                    "has_normal() ? v_normal : face",
                )
            ],
            "interpolation",
        ),
        ([("classic.glsl", "to_light + to_viewer", "to_light")], "color"),
        (
            [
                (
                    "color.glsl",
                    "mix(c * 12.92, curve,",
                    "mix(c * 12.92, 1.055 * pow(c, vec3(1 / 2.35)) - 0.055,",
                )
            ],
            "color",
        ),
    ],
)
def test_an_edited_shader_is_caught(tmp_path, edits, stage):
    assert with_shaders(edited(tmp_path, *edits)).first_failure == stage


def test_a_harmless_wrapper_passes(tmp_path):
    wrapped(tmp_path, "mesh.vert", "gl_Position.x *= 1.0;")
    assert with_shaders(wrapped(tmp_path, "mesh.frag", "gl_FragDepth = gl_FragCoord.z;"), samples=4)


def test_one_wrong_vertex_is_named(tmp_path):
    result = with_shaders(
        wrapped(tmp_path, "mesh.vert", "if (gl_VertexID == 77) gl_Position.y += 1e-4;")
    )
    stage = result.stage(result.first_failure)
    assert (stage.name, stage.failed, stage.worst.vertex, stage.worst.name) == (
        "clip",
        1,
        77,
        "ball",
    )
    assert stage.error == pytest.approx(1e-4, rel=0.02)


def test_a_wrong_skin_is_caught(tmp_path):
    scene = viewer.Scene()
    node = scene.add(quad(joints=[(0, 1, 0, 0)] * 4, weights=[(0.5, 0.5, 0, 0)] * 4))
    joints = [scene.add(None, maths.rotation((0, 1, 0), angle)).id for angle in (0, 30)]
    node.skin = viewer.Skin(joints, [np.eye(4)] * 2)
    folder = edited(tmp_path, ("deform.glsl", "i < 4", "i < 1"))
    assert with_shaders(folder, scene).first_failure == "world"


def test_a_driver_that_clamps_depth_where_it_should_clip(gl):
    with viewer.Renderer(samples=0) as renderer:
        renderer._run(
            lambda render_context: render_context.scene_renderer.device.ctx.enable_direct(0x864F)
        )
        assert compared(lambda: renderer, still_life(), CAMERA).first_failure == "clipping"


def test_a_section_in_the_wrong_place(tmp_path):
    folder = edited(tmp_path, ("sections.glsl", "vec4(world, 1.0)", "vec4(world, 1.1)"))
    assert with_shaders(folder, sections=[(1, 0, 0, 0.5)]).first_failure == "clipping"


@pytest.mark.parametrize(
    ("code", "stage"),
    [
        ("if (gl_FragCoord.x < 70.0) discard;", "coverage"),
        ("gl_FragDepth = gl_FragCoord.z * 0.9999;", "depth"),
    ],
)
def test_a_fault_in_the_pbr_pass_alone_is_caught(tmp_path, code, stage):
    folder = wrapped(tmp_path, "mesh.frag", f"\n#ifdef SHADING_PBR\n{code}\n#endif\n")
    scene = viewer.Scene()
    scene.add(quad(), material=viewer.Material(metallic=1.0))
    assert with_shaders(folder, scene).first_failure == stage


def test_a_tint_is_caught_under_a_noisy_texture_and_pbr(tmp_path):
    noise = np.random.default_rng(0).random((256, 256, 3))
    scene = still_life(viewer.Material(texture=noise, normal_texture=noise, roughness=0.5))
    result = with_shaders(wrapped(tmp_path, "mesh.frag", "frag_color.b *= 0.98;"), scene)
    assert result.first_failure == "color"
    assert scene.node("ball").material.normal_texture is not None


def test_a_texture_upside_down_is_caught(tmp_path):
    halves = np.repeat([[(255, 0, 0)], [(0, 0, 255)]], 32, axis=0).repeat(64, axis=1)
    folder = edited(tmp_path, ("material.glsl", "vec3(uv, 1.0)", "vec3(uv.x, 1.0 - uv.y, 1.0)"))
    assert (
        with_shaders(folder, still_life(viewer.Material(texture=halves))).first_failure == "color"
    )


def test_wrong_blending_is_caught(tmp_path):
    folder = edited(tmp_path, ("color.glsl", "color.rgb * color.a", "color.rgb"))
    assert (
        with_shaders(folder, still_life(viewer.Material((0.5, 0.4, 0.2, 0.5)))).first_failure
        == "color"
    )


def test_lines_that_are_too_wide_are_caught(tmp_path):
    scene = viewer.Scene()
    scene.add(viewer.Mesh([(-1, 0, 0), (1, 0.5, 0)], lines=[(0, 1)]))
    folder = edited(
        tmp_path, ("stroke.geom", "corner * stroke_width", "1.2 * corner * stroke_width")
    )
    assert with_shaders(folder, scene).first_failure == "coverage"


def test_a_users_own_shaders_are_checked_as_far_as_they_go(tmp_path):
    source = (viewer.resources.SHADERS / "mesh.vert").read_text()
    (tmp_path / "mesh.vert").write_text(re.sub(r".*v_view.*\n", "", source))
    result = with_shaders(tmp_path)
    assert result.ok and result.stage("view").status == "not checked"
    assert result.stage("view").ok is None and result.to_dict()["stages"][1]["ok"] is None
    assert any("v_view" in line for line in result.not_checked)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ([viewer.Scene()], {}, "nothing to draw"),
        (["duck.glb"], {}, "expected a Scene"),
        ([still_life()], {"size": (9000, 9000)}, "limit"),
        ([still_life()], {"shading": "fong"}, "phong"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(viewer.ViewerError, match=message):
        viewer.compare(*arguments, **options)


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "wedge.obj"
    path.write_text(
        "o <b>wedge\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
    )
    return path


def test_the_command_on_a_faulty_shader(cli, model, tmp_path):
    folder, page = wrapped(tmp_path, "mesh.vert", "gl_Position.x += 0.01;"), tmp_path / "out.html"
    command = ("compare", model, "--size", "64x48", "--shaders", folder)
    status, out, _ = cli(*command, "--report", page)
    assert status == 1 and "first stage that differs is clip" in out
    html = page.read_text(encoding="utf-8")
    assert html.count("data:image/png") == 6 and "clip_from_view" in html
    assert (
        "&lt;b&gt;wedge" in html
        and "<b>wedge" not in html
        and "http" not in re.sub("base64,[^']*", "", html)
    )
    status, out, _ = cli(*command, "--json")
    found = json.loads(out)
    assert (status, found["ok"], found["first_failure"]) == (1, False, "clip")
    assert [stage["ok"] for stage in found["stages"][:4]] == [True, True, False, True]


def test_the_self_test_finds_a_fault_that_needs_one_convention(cli, model, tmp_path, monkeypatch):
    every = selftest.cases()
    assert len({(c.convention, c.projection) for c in every}) == 40
    monkeypatch.setattr(selftest, "cases", lambda: every[36:40] + every[-4:])
    folder = edited(tmp_path, ("camera.glsl", "clip.y = -clip.y;", ""))
    status, out, _ = cli(
        "compare", model, "--all", "--size", "48x48", "--shaders", folder, "--json"
    )
    failed = [run["title"] for run in json.loads(out)["runs"] if not run["ok"]]
    assert (status, failed) == (1, ["vulkan, no clip control, reversed"])


def test_flags_that_cannot_be_honoured(cli, model):
    assert "drop --eye" in cli("compare", model, "--all", "--eye", "1,2,3")[2]
    assert cli("compare", model, "--report", model)[0] == 2


@pytest.mark.parametrize("depth", ["0.5", "1.0 - gl_FragCoord.z"])
def test_a_depth_that_reorders_the_triangles_is_blamed_on_depth(tmp_path, depth):
    result = with_shaders(wrapped(tmp_path, "mesh.frag", f"gl_FragDepth = {depth};"))
    assert result.first_failure == "depth"
    assert result.not_checked[0] == "coverage: its faults cannot be told from those of depth"


def test_holes_are_blamed_on_coverage_even_where_depth_is_wrong_too(tmp_path):
    code = "gl_FragDepth = 0.5; if (int(gl_FragCoord.y) % 16 == 0) discard;"
    assert with_shaders(wrapped(tmp_path, "mesh.frag", code)).first_failure == "coverage"


def test_occlusion_culling_is_among_what_is_checked(gl, monkeypatch):
    scene = viewer.Scene()
    places = np.indices((6, 6, 6)).reshape(3, -1).T
    scene.add_many(viewer.primitives.cube(), [maths.translation(1.1 * place) for place in places])
    monkeypatch.setattr(software, "tuning_for", lambda _: software.Tuning(occlusion_from=0))
    assert viewer.compare(scene, size=(96, 64))
    monkeypatch.setattr(occlusion_culling, "_DEPTH_SLACK", -1)  # so that it drops what can be seen
    assert viewer.compare(scene, size=(96, 64)).first_failure == "coverage"


@pytest.mark.parametrize(("slip", "stage"), [("", None), ("gl_Position.x += 1e-3;", "clip")])
def test_minimal_shaders_are_checked_and_their_fallbacks_are_named(tmp_path, slip, stage):
    (tmp_path / "mesh.vert").write_text(
        "#version 330 core\nin vec3 position;\n"
        "uniform mat4 world_from_model, view_from_world, clip_from_view;\n"
        "void main() { gl_Position = clip_from_view * view_from_world * world_from_model"
        f" * vec4(position, 1.0); {slip} }}"
    )
    (tmp_path / "mesh.frag").write_text(
        "#version 330 core\nuniform vec4 base_color;\nout vec4 c;\nvoid main() { c = base_color; }"
    )
    scene = viewer.Scene()
    scene.add(viewer.primitives.torus())
    result = with_shaders(tmp_path, scene, shading="unlit")
    assert result.first_failure == stage
    replaced = [line.split()[0] for line in result.not_checked if "built-in" in line]
    assert replaced == ["mesh.vert", "mesh.frag"]
