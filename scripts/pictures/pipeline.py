"""The pipeline view, its stages side by side, and a sheet of the lessons."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import viewer
from viewer.gpu.headless import open_context
from viewer.window.document import Document
from viewer.window.lessons import LESSONS, open_lesson
from viewer.window.pipeline import PipelineView
from viewer.window.stills import Still

JPEG = {"quality": 85, "subsampling": 0, "optimize": True}
PAGE = (27, 29, 34)
# Close enough for the frustum to cut the cube and the cone.
CAMERA = viewer.Camera.look_at(
    (2.0, 2.3, 4.3), (0.2, 0.34, 0.25), lens=viewer.Perspective(28, near=2.0, far=6.7)
)
SETTINGS = {"viewing": {"route": "squish"}, "projections": {"kind": "three-point"}}


def make(folder: Path) -> None:
    with open_context() as device:
        view = PipelineView(Document(viewer.load("builtin:welcome"), CAMERA))
        with Still(view, (1280, 760), scale=1.125, device=device) as still:
            # Six bits a channel look the same, and make a much smaller file.
            whole = Image.fromarray(still.picture()[..., :3] & 0xFC | 2)
            whole.save(folder / "pipeline-view.png", optimize=True)
            still.resize((1100, 740))
            stages = [_stage(still, view, name) for name in view.track.names]
        _sheet(stages, 3, 560).save(folder / "pipeline-stages.jpg", **JPEG)

        lessons = []
        for number, (name, title) in enumerate(LESSONS.items(), 1):
            lesson = open_lesson(name)
            for control, value in SETTINGS.get(name, {}).items():
                lesson.set(control, value)
            with Still(lesson, device=device) as still:
                picture = Image.fromarray(still.picture()[:592, 366:, :3])
            lessons.append(_titled(picture, f"{number}. {title}"))
        _sheet(lessons, 2, 540).save(folder / "lessons.jpg", **JPEG)


def _stage(still: Still, view: PipelineView, name: str) -> Image.Image:
    still.click(name)
    x, y, width, height = np.round(np.multiply(still.places["observer"], still.scale)).astype(int)
    return Image.fromarray(still.picture()[y : y + height, x : x + width, :3])


def _titled(picture: Image.Image, title: str) -> Image.Image:
    page = Image.new("RGB", (picture.width, picture.height + 54), PAGE)
    page.paste(picture, (0, 54))
    ImageDraw.Draw(page).text((14, 12), title, (232, 234, 238), ImageFont.load_default(28))
    return page


def _sheet(pictures: list[Image.Image], columns: int, width: int, gap: int = 6) -> Image.Image:
    height = round(width * pictures[0].height / pictures[0].width)
    rows = -(-len(pictures) // columns)
    sheet = Image.new(
        "RGB", (columns * (width + gap) + gap, rows * (height + gap) + gap), (60, 64, 74)
    )
    for place, picture in enumerate(pictures):
        corner = (gap + place % columns * (width + gap), gap + place // columns * (height + gap))
        sheet.paste(picture.resize((width, height), Image.Resampling.LANCZOS), corner)
    return sheet
