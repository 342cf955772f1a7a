"""One OpenGL context, what it can do, and what is kept in it."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import Any, TypeVar

import moderngl
import numpy as np

from viewer import maths
from viewer._util.validate import Array, frozen
from viewer.gpu.gl import raw, software
from viewer.gpu.gl.preprocessor import ShaderFiles
from viewer.gpu.gl.programs import Defines, Programs, Uniforms, Variant
from viewer.gpu.gl.uploads import Uploads
from viewer.maths import Convention

T = TypeVar("T")

EVERYWHERE = frozen(np.array([(-inf, -inf, inf, inf)]))
_OPENGL = maths.convention("opengl")


class Device:
    """Use it only in the thread where its context is current."""

    def __init__(
        self,
        ctx: moderngl.Context,
        load_function: Callable[[str], int | None],
        shaders: str | Path | None = None,
    ) -> None:
        self.ctx = ctx
        # Python may drop an object in any thread; `collect` then frees it in the right one.
        ctx.gc_mode = "context_gc"
        self.raw = raw.RawGL(load_function)
        self.uploads = Uploads(ctx, self.raw)
        self.programs = Programs(ctx, ShaderFiles(shaders))
        self.name = self.raw.string(raw.RENDERER)
        self.is_software = software.is_software(self.name)
        self.tuning = software.tuning_for(self.name)
        if self.is_software:
            software.keep_freed_memory()
        self.has_clip_control = ctx.version_code >= 450 or "GL_ARB_clip_control" in ctx.extensions
        self.subpixel_bits = self.raw.integer(raw.SUBPIXEL_BITS)
        self.anisotropy = max(min(ctx.max_anisotropy, 16.0), 1.0)
        self.max_point_size = self.raw.integer(raw.POINT_SIZE_RANGE, 1)
        limits = map(
            self.raw.integer, (raw.MAX_COLOR_TEXTURE_SAMPLES, raw.MAX_DEPTH_TEXTURE_SAMPLES)
        )
        self.max_samples = min(ctx.max_samples, *limits)
        viewport = (self.raw.integer(raw.MAX_VIEWPORT_DIMS, axis) for axis in (0, 1))
        self.max_size = min(self.uploads.max_texture_size, *viewport)
        self._clipping = (_OPENGL, 0)
        # While it is a list, whatever draws adds rows of left, bottom, right and top in pixels.
        self.extents: list[Array] | None = None
        self._unflushed = 0
        self._screen_arrays: dict[Variant, moderngl.VertexArray] = {}
        self._kept: dict[Hashable, Any] = {}

    def kept(self, make: Callable[["Device"], T], name: str = "") -> T:
        """The one `make(device)` of this name, made at its first use."""
        if (make, name) not in self._kept:
            self._kept[make, name] = make(self)
        found: T = self._kept[make, name]
        return found

    def collect(self) -> None:
        """Free the GL objects that nothing uses any more."""
        self.ctx.gc()

    def note_drawn(self, primitives: int) -> None:
        """Keep a software rasteriser's threads fed; see `Tuning.portion`."""
        self._unflushed += primitives
        if self._unflushed >= self.tuning.portion // 2:
            self.raw.flush()
            self._unflushed = 0

    def shader_files(self) -> list[Path]:
        return self.programs.files.paths()

    def reload_shaders(self) -> None:
        """Read the shaders again. If one is bad this raises, and the old ones stay in use."""
        fresh = Programs(self.ctx, ShaderFiles(self.programs.files.folder))
        for variant in self.programs.linked:
            fresh[variant]
        self.programs = fresh
        self._screen_arrays.clear()

    def remaps(self, convention: Convention) -> Defines:
        """What the vertex shader must do for a convention, for want of clip control."""
        wanted = {"REMAP_DEPTH": convention.depth_zero_to_one, "REMAP_Y": convention.y_down}
        return frozenset(name for name, on in wanted.items() if on and not self.has_clip_control)

    @contextmanager
    def clipping(self, convention: Convention = _OPENGL, sections: int = 0) -> Iterator[None]:
        """Make the GPU clip at a convention's planes, and at section planes."""
        before = self._clipping
        self._set_clipping(convention, sections)
        try:
            yield
        finally:
            self._set_clipping(*before)

    def _set_clipping(self, convention: Convention, sections: int) -> None:
        old, old_sections = self._clipping
        volume = (convention.y_down, convention.depth_zero_to_one)
        if self.has_clip_control and volume != (old.y_down, old.depth_zero_to_one):
            self.raw.clip_control(*volume)
        self.ctx.depth_func = ">=" if convention.reversed_depth else "<="
        for plane in range(old_sections, sections):
            self.ctx.enable_direct(raw.CLIP_DISTANCE0 + plane)
        for plane in range(sections, old_sections):
            self.ctx.disable_direct(raw.CLIP_DISTANCE0 + plane)
        self._clipping = (convention, sections)

    @contextmanager
    def depth_offset(self, convention: Convention, slope: float, steps: float) -> Iterator[None]:
        """Push triangles away from the eye by pixels of their slope, and steps of depth."""
        away = -1 if convention.reversed_depth else 1
        self.ctx.polygon_offset = (away * slope, away * steps)
        try:
            yield
        finally:
            self.ctx.polygon_offset = (0.0, 0.0)

    @contextmanager
    def enabled(self, *capabilities: int) -> Iterator[None]:
        for capability in capabilities:
            self.ctx.enable_direct(capability)
        try:
            yield
        finally:
            for capability in capabilities:
                self.ctx.disable_direct(capability)

    def without_vertices(self, variant: Variant, *uniforms: Uniforms) -> moderngl.VertexArray:
        """For a vertex shader that works from gl_VertexID alone. Its uniforms are set."""
        program = self.programs[variant]
        if variant not in self._screen_arrays:
            self._screen_arrays[variant] = self.ctx.vertex_array(program.linked, [])
        program.set(*uniforms)
        if self.extents is not None:
            self.extents.append(EVERYWHERE)
        return self._screen_arrays[variant]

    def fill(
        self,
        fragment: str,
        defines: Defines,
        uniforms: Uniforms,
        parts: Sequence[tuple[int, int, int, int]] | None = None,
    ) -> None:
        """Run a fragment shader over the framebuffer in use, or over some rectangles of it."""
        triangle = self.without_vertices(Variant("screen.vert", fragment, defines), uniforms)
        self.ctx.enable_only(moderngl.NOTHING)
        with self.clipping():
            if parts is None:
                triangle.render(moderngl.TRIANGLES, vertices=3)
                return
            for part in parts:
                self.ctx.fbo.scissor = part
                triangle.render(moderngl.TRIANGLES, vertices=3)
            self.ctx.fbo.scissor = None  # type: ignore[assignment]

    @contextmanager
    def untracked(self) -> Iterator[None]:
        """What is drawn meanwhile adds nothing to `extents`."""
        extents, self.extents = self.extents, None
        try:
            yield
        finally:
            self.extents = extents
