"""The built-in scenes, the outputs of one frame, and a failed image test."""

import tempfile
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

import viewer
from viewer.scene.options import OUTPUTS
from viewer.scene.preview import picture_of
from viewer.testing import assert_image_matches

JPEG = {"quality": 90, "subsampling": 0}


def make(folder: Path) -> None:
    with viewer.Renderer(800, 450) as renderer:
        for name in ("welcome", "robot-arm", "solar-system"):
            frame = renderer.render(viewer.load(f"builtin:{name}"))
            viewer.save(frame, folder / f"scene-{name}.jpg")
        renderer.resize(480, 290)
        _outputs(renderer).save(folder / "outputs.jpg", **JPEG)
        _failed_test(renderer).save(folder / "image-test.jpg", **JPEG)


def _outputs(renderer: viewer.Renderer) -> Image.Image:
    width, height = renderer.size
    scene = viewer.load("builtin:welcome")
    frame = renderer.render(scene, outputs=OUTPUTS, grid=False, contact_shadow=False)
    sheet = Image.new("RGB", (3 * width, 2 * height), tuple(frame.color[0, 0, :3]))
    typeface = files("font_source_sans_pro") / "files" / "SourceSansPro-Regular.ttf"
    font = ImageFont.truetype(str(typeface), 24)
    for place, output in enumerate(OUTPUTS):
        left, top = place % 3 * width, place // 3 * height
        picture = Image.fromarray(picture_of(output, frame.outputs[output]))
        sheet.paste(picture, (left, top), picture)
        ImageDraw.Draw(sheet).text((left + 20, top + 14), output, "#e8eaf0", font)
    return sheet


def _failed_test(renderer: viewer.Renderer) -> Image.Image:
    scene = viewer.load("builtin:welcome")
    reference = renderer.render(scene, contact_shadow=False)
    sphere = scene.node("sphere")
    sphere.matrix = viewer.maths.translation((0.06, 0, 0)) @ sphere.matrix
    moved = renderer.render(scene, reference.camera, contact_shadow=False)
    with tempfile.TemporaryDirectory() as scratch:
        with suppress(AssertionError):
            assert_image_matches(moved, reference, difference=Path(scratch, "diff.png"))
        return Image.open(Path(scratch, "diff.png")).convert("RGB")
