"""The pipeline again, in float64 numpy, with a bound on how far float32 can stray from it.

Read in this order: `vertices`, `clipper`, `rasterizer`, `interpolator`, `lighting`; `picture` joins
them up. It takes the scene's data and the matrices that the renderer is given, and none of the
renderer's code. docs/checking.md derives each bound.
"""

# The most that rounding to float32 changes a number, as a share of it.
U = 2.0**-24
