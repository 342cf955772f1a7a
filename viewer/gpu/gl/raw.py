"""The few OpenGL calls that moderngl lacks, reached by their addresses."""

import ctypes
from collections.abc import Callable
from ctypes import c_int, c_uint, c_void_p
from typing import Any

import moderngl
import numpy as np

from viewer._util.validate import Array

CLIP_DISTANCE0 = 0x3000
DEPTH_CLAMP = 0x864F
# Asked for one by one, since moderngl's `info` also asks for what OpenGL 3.3 lacks.
VENDOR, RENDERER, VERSION = 0x1F00, 0x1F01, 0x1F02
MAX_TEXTURE_SIZE, MAX_VIEWPORT_DIMS, POINT_SIZE_RANGE = 0x0D33, 0x0D3A, 0x0B12
MAX_COLOR_TEXTURE_SAMPLES, MAX_DEPTH_TEXTURE_SAMPLES = 0x910E, 0x910F
SAMPLES = 0x80A9
SUBPIXEL_BITS = 0x0D50
_LOWER_LEFT, _UPPER_LEFT = 0x8CA1, 0x8CA2
_NEGATIVE_ONE_TO_ONE, _ZERO_TO_ONE = 0x935E, 0x935F
_TEXTURE_2D, _TEXTURE_2D_MULTISAMPLE = 0x0DE1, 0x9100
_DEPTH_COMPONENT, _DEPTH_COMPONENT32F = 0x1902, 0x8CAC
_UNSIGNED_BYTE, _UNSIGNED_INT, _FLOAT, _HALF_FLOAT = 0x1401, 0x1405, 0x1406, 0x140B
_CHANNELS = {1: 0x1903, 2: 0x8227, 3: 0x1907, 4: 0x1908}  # GL_RED, GL_RG, GL_RGB and GL_RGBA
_RGB16F, _MAX_LEVEL = 0x881B, 0x813D
_UNPACK_ALIGNMENT, _PACK_ALIGNMENT = 0x0CF5, 0x0D05
_READ_FRAMEBUFFER, _DEPTH_BUFFER_BIT, _NEAREST, _SAMPLE_POSITION = 0x8CA8, 0x100, 0x2600, 0x8E50
_WRAP_S, _WRAP_T = 0x2802, 0x2803
_WRAP_MODES = {"repeat": 0x2901, "clamp": 0x812F, "mirror": 0x8370}

_SIGNATURES = {
    "glBindFramebuffer": (c_uint, c_uint),
    "glBindVertexArray": (c_uint,),
    "glBlitFramebuffer": (*[c_int] * 8, c_uint, c_uint),
    "glClipControl": (c_uint, c_uint),
    "glFlush": (),
    "glGetIntegerv": (c_uint, c_void_p),
    "glGetMultisamplefv": (c_uint, c_uint, c_void_p),
    "glGetString": (c_uint,),
    "glGetTexImage": (c_uint, c_int, c_uint, c_uint, c_void_p),
    "glMultiDrawElements": (c_uint, c_void_p, c_uint, c_void_p, c_int),
    "glPixelStorei": (c_uint, c_int),
    "glSamplerParameteri": (c_uint, c_uint, c_int),
    "glTexImage2D": (c_uint, c_int, c_int, c_int, c_int, c_int, c_uint, c_uint, c_void_p),
    "glTexImage2DMultisample": (c_uint, c_int, c_uint, c_int, c_int, ctypes.c_ubyte),
    "glTexParameteri": (c_uint, c_uint, c_int),
    "glUseProgram": (c_uint,),
}
_FUNCTION_TYPE = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)


class RawGL:
    def __init__(self, load_function: Callable[[str], int | None]) -> None:
        self._load_function = load_function
        self._functions: dict[str, Any] = {}

    def _call(self, name: str, *arguments: object, result: Any = None) -> Any:
        if name not in self._functions:
            address = self._load_function(name)
            assert address, f"the driver lacks {name}"
            self._functions[name] = _FUNCTION_TYPE(result, *_SIGNATURES[name])(address)
        return self._functions[name](*arguments)

    def integer(self, name: int, place: int = 0) -> int:
        values = (c_int * 4)()
        self._call("glGetIntegerv", name, values)
        return int(values[place])

    def string(self, name: int) -> str:
        return str(self._call("glGetString", name, result=ctypes.c_char_p), "utf-8", "replace")

    def flush(self) -> None:
        self._call("glFlush")

    def clip_control(self, y_down: bool, depth_zero_to_one: bool) -> None:
        self._call(
            "glClipControl",
            _UPPER_LEFT if y_down else _LOWER_LEFT,
            _ZERO_TO_ONE if depth_zero_to_one else _NEGATIVE_ONE_TO_ONE,
        )

    def set_wrap(self, sampler: Any, wrap_u: str, wrap_v: str) -> None:
        self._call("glSamplerParameteri", sampler._glo, _WRAP_S, _WRAP_MODES[wrap_u])
        self._call("glSamplerParameteri", sampler._glo, _WRAP_T, _WRAP_MODES[wrap_v])

    def make_depth_float(self, texture: moderngl.Texture) -> None:
        """Give a depth texture 32-bit float storage; moderngl's own is 24-bit fixed point."""
        texture.use(0)
        if texture.samples:
            storage = (texture.samples, _DEPTH_COMPONENT32F, *texture.size, True)
            self._call("glTexImage2DMultisample", _TEXTURE_2D_MULTISAMPLE, *storage)
        else:
            layout = (_DEPTH_COMPONENT32F, *texture.size, 0, _DEPTH_COMPONENT, _FLOAT, None)
            self._call("glTexImage2D", _TEXTURE_2D, 0, *layout)

    def set_mipmaps(self, texture: moderngl.Texture, levels: list[Array]) -> None:
        """Levels 1 and up, as RGB half floats.

        moderngl allocates levels only by generating them, for which Mesa compiles a shader.
        """
        texture.use(0)
        self._call("glPixelStorei", _UNPACK_ALIGNMENT, 1)
        self._call("glTexParameteri", _TEXTURE_2D, _MAX_LEVEL, len(levels))
        for level, image in enumerate(levels, start=1):
            layout = (_RGB16F, image.shape[1], image.shape[0], 0, _CHANNELS[3], _HALF_FLOAT)
            self._call("glTexImage2D", _TEXTURE_2D, level, *layout, image.tobytes())

    def read_mipmap(self, texture: moderngl.Texture, level: int) -> Array:
        """As uint8 or float32. moderngl refuses to read a level that it did not make."""
        dtype, kind = (np.uint8, _UNSIGNED_BYTE) if texture.dtype == "f1" else (np.float32, _FLOAT)
        shape = (*(max(side >> level, 1) for side in texture.size[::-1]), texture.components)
        image, channels = np.empty(shape, dtype), _CHANNELS[texture.components]
        texture.use(0)
        self._call("glPixelStorei", _PACK_ALIGNMENT, 1)
        self._call("glGetTexImage", _TEXTURE_2D, level, channels, kind, image.ctypes.data)
        return image

    def copy_depth(self, source: moderngl.Framebuffer, in_use: moderngl.Framebuffer) -> None:
        """Sample for sample, and no colour."""
        box = (0, 0, *in_use.size)
        self._call("glBindFramebuffer", _READ_FRAMEBUFFER, source.glo)
        self._call("glBlitFramebuffer", *box, *box, _DEPTH_BUFFER_BIT, _NEAREST)
        self._call("glBindFramebuffer", _READ_FRAMEBUFFER, in_use.glo)

    def sample_positions(self, count: int) -> Array:
        """(count, 2), from 0 to 1 within a pixel of the framebuffer in use."""
        positions = np.zeros((count, 2), dtype=np.float32)
        for sample, position in enumerate(positions):
            self._call("glGetMultisamplefv", _SAMPLE_POSITION, sample, position.ctypes.data)
        return positions

    def draw_ranges(
        self, vertex_array: moderngl.VertexArray, mode: int, firsts: Array, counts: Array
    ) -> None:
        """Draw many stretches of an index buffer in one call."""
        offsets = np.ascontiguousarray(firsts, dtype=np.intp) * vertex_array.index_element_size
        counts = np.ascontiguousarray(counts, dtype=np.int32)
        self._call("glUseProgram", vertex_array.program.glo)
        self._call("glBindVertexArray", vertex_array.glo)
        stretches = (counts.ctypes.data, _UNSIGNED_INT, offsets.ctypes.data, len(counts))
        self._call("glMultiDrawElements", mode, *stretches)
