"""What the vertex shader really puts out, caught by transform feedback."""

from dataclasses import dataclass

from viewer.gpu.passes import Pass
from viewer.gpu.target import make_framebuffer
from viewer.scene.values import Array

# The output of mesh.vert behind each field of `Captured`, and its width.
_OUTPUTS = {"gl_Position": 4, "v_world": 3, "v_view": 3, "v_normal": 3}


@dataclass(frozen=True)
class Captured:
    """Float32 values for each vertex of one instance; None for what the shader does not put out."""

    gl_position: Array  # after the remap, if the driver has no clip control
    world: Array | None  # measured from the vantage's origin
    view: Array | None
    normal: Array | None


def capture(drawing: Pass) -> dict[int, Captured]:
    """By instance row. The source, defines, buffers and uniforms are those of the colour pass."""
    device, found = drawing.device, {}
    # With no framebuffer bound, transform feedback fails and gives zeros.
    framebuffer = make_framebuffer(device, (1, 1), ("f1",), depth=None)
    framebuffer.use()
    names = tuple(name for name in _OUTPUTS if device.programs.files.mentions("mesh.vert", name))
    floats = sum(_OUTPUTS[name] for name in names)
    for batch in drawing.draws.batches:
        variant, lights = drawing.variant(batch, "color")
        program = device.programs[variant._replace(geometry=None, fragment=None, captured=names)]
        outputs = batch.transform(program, {**lights, **drawing.uniforms}, floats)
        for row, values in zip(batch.rows.tolist(), outputs, strict=True):
            columns, start = {}, 0
            for name in names:
                columns[name] = values[:, start : (start := start + _OUTPUTS[name])]
            found[row] = Captured(columns["gl_Position"], *map(columns.get, list(_OUTPUTS)[1:]))
    return found
