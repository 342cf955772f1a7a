"""The names of options. No numpy here, so that the command line's help stays quick."""

SHADINGS = ("auto", "unlit", "flat", "gouraud", "phong", "pbr")
DRAW_MODES = ("filled", "wireframe", "edges", "hidden-line", "vertices", "normals")
COLOR_BY = ("material", "normal", "depth", "id", "uv", "facing")
TONE_MAPS = ("neutral", "none")
UP_AXES = ("y", "z")
CONVENTIONS = ("opengl", "direct3d", "webgpu", "vulkan")
OUTPUTS = ("color", "depth", "normals", "ids", "triangle_ids", "positions")
MAX_SECTIONS = 6
