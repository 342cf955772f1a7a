"""Pictures side by side, each with a caption."""

from importlib.resources import files
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

_TYPEFACE = files("font_source_sans_pro") / "files" / "SourceSansPro-Regular.ttf"


def save_sheet(path: Path, pictures: dict[str, Image.Image], columns: int, ground: tuple) -> None:
    width, height = next(iter(pictures.values())).size
    rows = -(-len(pictures) // columns)
    sheet = Image.new("RGB", (columns * width, rows * (height + 36)), ground)
    font, pen = ImageFont.truetype(str(_TYPEFACE), 22), ImageDraw.Draw(sheet)
    for place, (caption, picture) in enumerate(pictures.items()):
        left, top = place % columns * width, place // columns * (height + 36)
        sheet.paste(picture, (left, top), picture)
        pen.text((left + width / 2, top + height + 12), caption, "#e8eaf0", font, anchor="mm")
    sheet.save(path, quality=90, subsampling=0)
