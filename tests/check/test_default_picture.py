"""`compare` on the picture that users get: physical shading, filtering, shadows and MSAA."""

import dataclasses
import sys

import numpy as np
import pytest

import viewer
from tests.check import random_scenes
from tests.check.shader_edits import edited, wrapped
from tests.support import quad
from viewer import maths, primitives
from viewer.check.compare.run import compare_with
from viewer.check.reference import modelled
from viewer.gpu.gl import software
from viewer.gpu.gl.preprocessor import built_in

pytestmark = pytest.mark.usefixtures("gl")

SIZE = (80, 60)
CAMERA = viewer.Camera.look_at((1, 1.5, 3), (0, -0.2, 0))
SQUARES = (
    np.random.default_rng(0).integers(60, 250, (8, 8, 3), np.uint8).repeat(16, 0).repeat(16, 1)
)


def on_a_floor(floor=None, **material):
    scene = viewer.Scene()
    scene.add(primitives.sphere(segments=16), None, viewer.Material((0.8, 0.6, 0.4), **material))
    scene.add(primitives.plane(3), maths.translation((0, -0.6, 0)), floor)
    return scene


def coated():
    bumps = SQUARES // (3, 3, 255) + (78, 78, 240)
    return on_a_floor(metallic=0.3, roughness=0.5, clearcoat=1, normal_texture=bumps)


def textured():
    return on_a_floor(viewer.Material(texture=SQUARES))


def shadowed():
    scene = on_a_floor()
    scene.style.shadows = True
    return scene


def crossed_panes():
    scene = viewer.Scene()
    for angle, color in (
        (0, (1, 0.2, 0.2, 0.6)),
        (50, (0.2, 1, 0.2, 0.5)),
        (-50, (0.2, 0.2, 1, 0.4)),
    ):
        scene.add(quad(), maths.rotation((0, 1, 0), angle), viewer.Material(color))
    return scene


SCENES = {each.__name__: each() for each in (coated, textured, shadowed, crossed_panes)}
KNOWN = {name: {} for name in SCENES}


def compared(name, folder=None, **style):
    scene, rules = SCENES[name], maths.convention("opengl")
    with viewer.Renderer(samples=0, shaders=folder) as renderer:
        known = None if style else KNOWN[name]
        asked = scene.style.but(**style)
        return compare_with(renderer, scene, CAMERA, SIZE, asked, rules, False, 4, known, 2400)


@pytest.mark.parametrize(
    ("name", "features"),
    [
        (
            "coated",
            ["pbr shading", "image-based light", "clear coat", "normal maps", "the tone map"],
        ),
        ("textured", ["texture filtering"]),
        ("shadowed", ["shadows"]),
        ("crossed_panes", ["layers in order"]),
    ],
)
def test_sound_shaders_pass_and_the_verdict_says_on_what(name, features):
    result = compared(name)
    assert result.ok and result.samples == 4, result
    assert all(
        result.covers[each] > 100 and each in result._verdict for each in [*features, "MSAA"]
    )
    assert ("pbr" in result._verdict) == (name == "coated")
    assert result.color_range < 2


@pytest.mark.parametrize(
    ("name", "edit", "stage"),
    [
        ("coated", ("physical.glsl", "return base;", "return 1.04 * base;"), "color"),
        ("textured", ("material.glsl", "vec3(uv, 1.0)", "vec3(1.01 * uv, 1.0)"), "color"),
        ("textured", ("material.glsl", "log2(finer))", "log2(finer) + 2.0)"), "color"),
        ("textured", ("resolve.frag", "mean.rgb / mean.a", "0.5 * mean.rgb / mean.a"), "picture"),
        ("textured", ("resolve.frag", "pixel, i)", "pixel, 0)"), "picture"),
        (
            "shadowed",
            ("shadows.glsl", "sum / float(TAPS)", "0.1 + 0.9 * sum / float(TAPS)"),
            "color",
        ),
    ],
)
def test_a_fault_is_caught(tmp_path, name, edit, stage):
    assert compared(name, edited(tmp_path, edit)).first_failure == stage


def test_a_fault_in_the_shadow_maps_alone_is_caught(tmp_path):
    folder = wrapped(tmp_path, "mesh.vert", "\n#ifdef PASS_DEPTH\ngl_Position.z += 0.01;\n#endif\n")
    assert compared("shadowed", folder).first_failure == "shadows"


def test_layers_in_the_wrong_order_are_caught_unless_sorting_was_asked_for(monkeypatch):
    result = compared("crossed_panes", transparency="sorted")
    assert result.ok and "layers in order" not in result.covers
    assert any("order of the blended layers" in line for line in result.not_checked)
    transparent = sys.modules["viewer.gpu.passes.transparent"]
    monkeypatch.setattr(transparent, "_sorting_is_exact", lambda *_: True)
    assert compared("crossed_panes").first_failure == "color"


def test_the_driver_s_anisotropic_filter_passes_and_is_named(monkeypatch):
    monkeypatch.setattr(software, "_NAMES", ())
    result = compared("textured", exposure=1)
    assert result.ok and any("anisotropic" in line for line in result.not_checked)


# This fails on llvmpipe if the bound leaves out how it divides centroid values.
def test_steep_lines_under_msaa_pass(renderers):
    scene, camera, options = random_scenes.physical_case(16)
    style, rules = scene.style.but(shading=options["shading"]), options["convention"]
    result = compare_with(renderers(), scene, camera, options["size"], style, rules)
    assert result.ok, result


def test_shader_files_that_took_no_part_are_named(tmp_path):
    for name in ("flat.geom", "physical.glsl", "classic.glsl", "resolve.frag"):
        (tmp_path / name).write_text(built_in()[name].read_text())
    (tmp_path / "mseh.frag").write_text("")
    assert [line for line in compared("textured", tmp_path).not_checked if "your" in line] == [
        "your flat.geom, mseh.frag: never compiled for this picture",
        "your physical.glsl: compiled, but never called for this picture",
    ]


def test_a_field_that_is_not_modelled_is_turned_off_and_named(monkeypatch):
    for kind, name in ((viewer.Material, "emissive_strength"), (viewer.Style, "exposure")):
        monkeypatch.setitem(modelled.MODELLED, kind, modelled.MODELLED[kind].replace(name, ""))
    scene = on_a_floor(emissive_strength=3, transmission=1)
    result = viewer.compare(scene, size=(32, 24), samples=0, exposure=2, grid=True)
    assert result.ok and scene.node(1).material.emissive_strength == 3
    names = result.not_checked[-1].removesuffix(": turned off for the comparison").split(", ")
    assert set(names) == {"Material.emissive_strength", "Material.transmission", "exposure", "grid"}


def test_what_is_on_by_default_is_named_only_where_it_shows(renderers):
    lens = np.array([(30, 0, 16), (0, 30, 12), (0, 0, 1)]), np.eye(3), (0, 0, 3), (32, 24)
    camera = viewer.Camera.from_opencv(*lens, distortion=(0.2, 0, 0, 0, 0))
    scene, rules = viewer.Scene(), maths.convention("opengl")
    scene.add(quad(scalars=np.arange(4.0)))
    result = compare_with(renderers(), scene, camera, (32, 24), scene.style, rules, False)
    assert result.ok
    assert "scalars, lens distortion: turned off for the comparison" in result.not_checked


def test_every_modelled_field_exists():
    for kind, names in modelled.MODELLED.items():
        assert set(names.split()) <= {each.name for each in dataclasses.fields(kind)}


def test_an_empty_picture_is_not_said_to_agree_on_colour(renderers):
    scene, away = on_a_floor(), viewer.Camera.look_at((0, 5, 0), (1, 9, 0))
    rules = maths.convention("opengl")
    result = compare_with(renderers(), scene, away, SIZE, scene.style, rules, with_close_up=False)
    assert result.stage("color").ok is None and "no surface's colour" in result._verdict
