"""What we do differently on a software rasteriser, for speed alone.

llvmpipe transforms and sets up triangles in the calling thread, and rasterises them in others. It
shades 4×2 pixels at a time, so a tiny triangle costs as much as one of 16 pixels or more.
"""

from typing import NamedTuple

import numpy as np

_NEVER = 1 << 60


class Tuning(NamedTuple):
    # The primitives between flushes. The rasteriser's threads start only at a flush, so portions
    # let them draw while the calling thread transforms.
    portion: int = _NEVER
    # The triangles from which Hi-Z occlusion culling pays.
    occlusion_from: int = 30_000_000
    # Whether the meshlets that face the eye go first, so that early-Z spares the others' shading.
    fronts_first: bool = False
    # The share of the picture below which only that part is cleared. A GPU clears all at once for
    # next to nothing, and in software a part costs three times its share.
    partial_clear_below: float = 0.0
    # Whether the dirty rectangles follow each node and meshlet, and not just the scene's box.
    fine_extents: bool = False
    # The points from which numpy finds the hidden ones more quickly than the driver draws them.
    hidden_points_from: int = _NEVER
    # The triangles of a mesh from which its back faces get occlusion queries under MSAA. There
    # llvmpipe has no early-Z: it runs the shader for all that is covered, hidden or not.
    back_face_queries_from: int = _NEVER
    # Whether uniforms that hold the built-in lights and material are compiled in as constants.
    # Mesa 22.3 fetches a fragment shader's uniforms again for every pixel.
    specializes: bool = False
    # Whether depth peeling rejects by the depth test where it can, and not by `discard`.
    peels_by_depth_test: bool = False
    # The primitives that the LODs of a dragged frame are cut down to.
    lod_budget: int = 2_000_000


HARDWARE = Tuning()
SOFTWARE = Tuning(
    portion=12_000,
    occlusion_from=50_000,
    fronts_first=True,
    partial_clear_below=0.3,
    fine_extents=True,
    peels_by_depth_test=True,
    lod_budget=50_000,
)
LLVMPIPE = SOFTWARE._replace(
    hidden_points_from=400_000, back_face_queries_from=1_000, specializes=True
)

_NAMES = ("llvmpipe", "softpipe", "swiftshader", "software", "basic render")


def is_software(renderer: str) -> bool:
    return any(word in renderer.lower() for word in _NAMES)


def tuning_for(renderer: str) -> Tuning:
    if not is_software(renderer):
        return HARDWARE
    return LLVMPIPE if "llvmpipe" in renderer else SOFTWARE


def keep_freed_memory() -> None:
    """Stop glibc from giving a frame's working memory back to the system after every frame.

    Faulting it in again took up to 40% of a small frame. glibc keeps up to twice the largest block
    that it has seen freed (mallopt(3), M_MMAP_THRESHOLD), and this block is never touched.
    """
    np.empty(16 << 20, np.uint8)
