"""What `viewer.trace` gives back."""

from dataclasses import asdict, dataclass, field
from typing import Any

from viewer.errors import one_of

Numbers = tuple[float, ...]


@dataclass(frozen=True)
class Step:
    """The point in one space, and the matrix that took it there from the step before."""

    name: str
    cpu: Numbers
    gpu: Numbers | None = None  # None where the GPU does not give it
    matrix_name: str = ""
    matrix: tuple[Numbers, ...] | None = None
    error: float | None = None  # of the component that is worst against its bound
    bound: float | None = None


@dataclass(frozen=True)
class Share:
    """What one light adds to a pixel, in linear RGB."""

    name: str
    diffuse: Numbers
    specular: Numbers
    share: float  # of the luminance of them all


@dataclass(frozen=True, kw_only=True)
class Trace:
    ok: bool  # whether the GPU is within the bounds of `compare`
    kind: str  # "point", "vertex" or "pixel"
    convention: str
    size: tuple[int, int]
    steps: list[Step]
    node: int | None = None
    name: str = ""  # the node's
    vertex: int | None = None  # in that node's mesh
    outcode: int | None = None
    outside: list[str] = field(default_factory=list)  # the outcode's bits, in words
    # Of a pixel only.
    triangle: int | None = None
    corners: tuple[int, ...] | None = None  # the triangle's vertices
    weights: Numbers | None = None  # theirs, corrected for perspective
    surface: list[Step] = field(default_factory=list)  # distance, normal, UV and colour
    shading: str | None = None  # that of the colour and the lights
    lights: list[Share] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def step(self, name: str) -> Step:
        named = {step.name: step for step in (*self.steps, *self.surface)}
        return named[one_of("name", name, named)]

    def to_dict(self) -> dict[str, Any]:
        """What `viewer trace --json` prints."""
        return asdict(self)
