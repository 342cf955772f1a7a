"""A cottage in every projection, for docs/projections.md."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import viewer
from viewer import Camera, Material, maths, primitives

TILE, CAPTION = (400, 300), 52
PAPER = (205, 225, 238)
PAINTS = {
    "wall": (0.98, 0.92, 0.78),
    "roof": (0.8, 0.33, 0.24),
    "tile": (0.7, 0.27, 0.2),
    "trim": (1.0, 1.0, 0.98),
    "glass": (0.45, 0.68, 0.84),
    "door": (0.13, 0.45, 0.5),
    "stone": (0.72, 0.69, 0.65),
    "lawn": (0.56, 0.74, 0.4),
    "earth": (0.5, 0.37, 0.27),
    "leaf": (0.27, 0.55, 0.33),
    "flower": (0.96, 0.45, 0.55),
    "brass": (0.98, 0.8, 0.3),
}


def cottage(with_ground: bool = True) -> viewer.Scene:
    scene, cube, ball = viewer.Scene(), primitives.cube(), primitives.sphere(segments=24)
    paints = {name: Material(color=color) for name, color in PAINTS.items()}

    def put(paint, center, size, parent=None, mesh=cube):
        scene.add(mesh, maths.compose(center, None, size), paints[paint], parent=parent)

    def window(x, y, z, turn_deg):
        group = scene.add(None, maths.translation((x, y, z)) @ maths.rotation_y(turn_deg))
        put("trim", (0, 0, 0), (0.84, 0.94, 0.08), group)
        for across, rise in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
            put("glass", (0.18 * across, 0.205 * rise, 0.02), (0.3, 0.35, 0.06), group)
        for side in (-1, 1):
            put("door", (0.54 * side, 0, 0), (0.2, 0.94, 0.07), group)
        put("earth", (0, -0.55, 0.1), (0.9, 0.16, 0.2), group)
        for place in range(5):
            paint = "brass" if place % 2 else "flower"
            put(paint, (0.18 * place - 0.36, -0.43, 0.12), 0.16, group, ball)

    if with_ground:
        put("lawn", (0.5, -0.06, 0.5), (7, 0.12, 5.4))
        put("earth", (0.5, -0.24, 0.5), (7, 0.24, 5.4))
    put("stone", (0, 0.12, 0), (4.1, 0.24, 3.1))
    put("wall", (0, 1.1, 0), (4, 2.2, 3))
    corners = np.array([(x, y, z) for x in (-2, 2) for y, z in ((2.2, -1.5), (3.4, 0), (2.2, 1.5))])
    gables = corners[[2, 1, 0, 3, 4, 5]]
    scene.add(viewer.Mesh(gables, [(0, 1, 2), (3, 4, 5)]), material=paints["wall"])
    pitch_deg = np.degrees(np.arctan2(1.2, 1.5))
    for turn_deg in (0, 180):
        ridge = maths.translation((0, 3.45, 0)) @ maths.rotation_y(turn_deg)
        slope = scene.add(None, ridge @ maths.rotation_x(pitch_deg))
        put("roof", (0, 0, 1.1), (4.5, 0.12, 2.25), slope)
        for course in range(6):
            put("tile", (0, 0.07, 0.05 + 0.42 * course), (4.52, 0.04, 0.07), slope)
    put("stone", (1.1, 3.4, -0.5), (0.5, 1.3, 0.5))
    put("trim", (1.1, 4.05, -0.5), (0.62, 0.12, 0.62))
    put("earth", (1.1, 4.1, -0.5), (0.34, 0.06, 0.34))

    put("trim", (-1, 1, 1.5), (1, 1.7, 0.08))
    put("door", (-1, 0.98, 1.52), (0.8, 1.52, 0.08))
    put("brass", (-0.74, 0.95, 1.58), 0.1, mesh=ball)
    put("stone", (-1, 0.1, 1.72), (1.2, 0.2, 0.4))
    for step in range(3):
        put("stone", (-1, 0.01, 2.2 + 0.38 * step), (0.8, 0.04, 0.28))
    for place in ((0.85, 1.3, 1.5, 0), (2, 1.3, 0, 90), (-1, 1.3, -1.5, 180), (1, 1.3, -1.5, 180)):
        window(*place)
    window(-2, 1.3, 0, -90)
    for paint, size in (("trim", (0.62, 4.08, 0.62)), ("glass", (0.46, 4.12, 0.46))):
        porthole = maths.translation((0, 2.6, 0)) @ maths.rotation_z(90) @ maths.scaling(size)
        scene.add(primitives.cylinder(), porthole, paints[paint])

    for x in np.linspace(-2.8, 3.8, 23):
        if abs(x + 1) > 0.5:
            put("trim", (x, 0.28, 3), (0.11, 0.56, 0.05))
    for center, length in ((-2.2, 1.3), (1.7, 4.3)):
        put("trim", (center, 0.36, 2.96), (length, 0.07, 0.04))
    put("earth", (3.15, 0.4, -1.3), (0.24, 0.8, 0.24), mesh=primitives.cylinder())
    for height, width in ((1.2, 1.5), (1.85, 1.2), (2.45, 0.85)):
        put("leaf", (3.15, height, -1.3), (width, 1.1, width), mesh=primitives.cone())
    put("leaf", (-2.5, 0.28, 1.7), 0.7, mesh=ball)
    scene.lights = [
        viewer.AmbientLight(intensity=0.42),
        viewer.DirectionalLight((0.25, -0.75, -0.6), intensity=0.68),
        viewer.DirectionalLight((-0.5, 0.2, 0.8), intensity=0.15),
    ]
    return scene


def sheet(renderer: viewer.Renderer, scene: viewer.Scene, tiles: list, path: Path) -> None:
    """Each tile is (title, remark, camera)."""
    width, height = TILE[0], TILE[1] + CAPTION
    page = Image.new("RGB", (3 * width, -(-len(tiles) // 3) * height + 8), PAPER)
    pen = ImageDraw.Draw(page)
    for place, (title, remark, camera) in enumerate(tiles):
        left, top = place % 3 * width, place // 3 * height
        shown = cottage(with_ground=False) if title == "bottom" else scene
        frame = renderer.render(shown, camera, background=np.divide(PAPER, 255))
        page.paste(Image.fromarray(frame.color).resize(TILE, Image.Resampling.LANCZOS), (left, top))
        for text, size, drop, ink in (
            (title, 19, 8, (40, 40, 46)),
            (remark, 14, 32, (70, 84, 98)),
        ):
            spot = left + width / 2, top + TILE[1] + drop
            pen.text(spot, text, ink, ImageFont.load_default(size), "mm")
    page.quantize(256, Image.Quantize.MAXCOVERAGE, 4, dither=Image.Dither.NONE).save(
        path, optimize=True
    )


def make(folder: Path) -> None:
    scene, aspect = cottage(), TILE[0] / TILE[1]
    outline = scene.outline()

    def named(**remarks):
        names = [name.replace("_", "-") for name in remarks]
        cameras = [Camera.named(outline, aspect, name) for name in names]
        return list(zip(names, remarks.values(), cameras, strict=True))

    def through(lens):
        return Camera.look_at((5, 2.6, 8), lens=lens).framing(outline, aspect)

    perspectives = named(
        one_point="only depth converges",
        two_point="uprights stay upright",
        three_point="all three axes converge",
        perspective="the default, from the front right",
    ) + [
        (f"focal length {mm} mm", remark, through(viewer.Perspective.from_focal_length(mm)))
        for mm, remark in ((14, "close, and exaggerated"), (200, "far away, and almost parallel"))
    ]
    off_center = Camera.look_at((0, 0, 1), lens=viewer.Frustum(0.1, 0.9, -0.6, 0, 1))
    K, turn = [[330, 70, 199.5], [0, 300, 149.5], [0, 0, 1]], maths.euler_to_matrix((200, 30, 0))
    pinhole = Camera.from_opencv(K, turn[:3, :3], (0, 0, 10), TILE)
    classical = Camera.from_view_specification(
        (0, 0, 0), (0, 0, 1), (0.25, 1, 0), (-7, 4, 14), (-4, 4, -3, 3)
    )
    perspectives += [
        (title, remark, camera.framing(outline, aspect))
        for title, remark, camera in (
            ("off-centre", "a Frustum to the right of the gaze, and below it", off_center),
            ("OpenCV pinhole", "with skew", pinhole),
            ("classical view specification", "with a tilted view up", classical),
        )
    ]
    parallels = named(
        isometric="x, y and z all at 0.816",
        dimetric="x and y at 0.943, z at 0.471",
        trimetric="x at 0.938, y at 0.819, z at 0.670",
        orthographic="from any direction",
        cavalier="a true front, and depth at full length",
        cabinet="a true front, and depth at half length",
    )
    sides = [
        (
            side,
            "without the ground" * (side == "bottom"),
            Camera.named(outline, aspect, "orthographic", side),
        )
        for side in ("front", "right", "top", "back", "left", "bottom")
    ]
    with viewer.Renderer(2 * TILE[0], 2 * TILE[1]) as renderer:
        for name, tiles in (
            ("perspective", perspectives),
            ("parallel", parallels),
            ("sides", sides),
        ):
            sheet(renderer, scene, tiles, folder / f"projections-{name}.png")


if __name__ == "__main__":
    make(Path(sys.argv[1]))
