"""Reads a projection matrix, or one with a view multiplied in, back into a lens."""

import math
from dataclasses import dataclass, replace

import numpy as np

from viewer import maths
from viewer.check.explain_clues import FLOAT32_ROUNDING, digits_needed, is_affine, print_error
from viewer.maths import Convention
from viewer.maths._checks import Array
from viewer.maths.conventions import CONVENTIONS


class Optics:
    """After the divide, depth is (slope·d + offset) / (d, or 1 if parallel) at a distance d."""

    def __init__(self, matrix: Array, rules: Convention) -> None:
        self.matrix, self.rules = matrix, rules
        self.is_perspective = not is_affine(matrix)
        self._scale = float(np.linalg.norm(matrix[3, :3]) if self.is_perspective else matrix[3, 3])
        x, y, z, w = self._rows = matrix / self._scale
        # Whether it is a projection alone, with no turn or move of the camera in it.
        stray = [x[1] * y[0], y[0], *z[:2], *w[:2], *([x[3], y[3], w[3]] * self.is_perspective)]
        self.is_pure = bool(np.abs(stray).max() <= 1e-7 * np.abs(self._rows[:, :3]).max())
        if self.is_perspective:
            self.depth_row: Array = w
        else:
            deeper = z[:3] / np.linalg.norm(z[:3]) * (-1 if rules.reversed_depth else 1)
            # A box that lies ahead of the eye looks that way, whichever way its depth runs.
            if self.is_pure and (deeper[2] > 0) != rules.left_handed:
                middle = ((rules.near_ndc + rules.far_ndc) / 2 - z[3]) / (z[:3] @ deeper)
                deeper = deeper if middle > 0 else -deeper
            self.depth_row = np.append(deeper, 0)
        self.forward = self.depth_row[:3]
        self.slope = float(z[:3] @ self.forward)
        self.offset = float(z[3] - self.slope * self.depth_row[3])
        self.left_handed = bool(self.forward[2] > 0)

    def distance(self, ndc: float) -> float:
        """Where depth reaches this value; infinite if it never does in front of the eye."""
        if not self.is_perspective:
            return (ndc - self.offset) / self.slope
        gap = ndc - self.slope
        return self.offset / gap if gap * self.offset > 0 and abs(gap) > 1e-14 else math.inf

    @property
    def near(self) -> float:
        return self.distance(self.rules.near_ndc)

    @property
    def far(self) -> float:
        return self.distance(self.rules.far_ndc)

    @property
    def runs_backwards(self) -> bool:
        rises = self.offset < 0 if self.is_perspective else self.slope > 0
        return rises == self.rules.reversed_depth

    def across(self) -> tuple[Array, Array]:
        """The rows for x and y, less their parts along the gaze."""
        x, y = (row - self.forward * (row @ self.forward) for row in self._rows[:2, :3])
        return x - y * (x @ y) / (y @ y), y

    def zoom(self) -> tuple[float, float]:
        """For x and y: the cotangent of half the field of view, or 2 over the box's size."""
        x, y = self.across()
        return float(np.linalg.norm(x)), float(np.linalg.norm(y))

    def sides(self) -> tuple[float, ...]:
        """Left, right, bottom and top: one unit from the eye, or of the box."""
        found: list[float] = []
        for axis, zoom in enumerate(self.zoom()):
            row = self._rows[axis]
            shift = row[:3] @ self.forward if self.is_perspective else row[3]
            middle = -shift * (math.copysign(1, row[axis]) if self.is_pure else 1)
            found += [float(middle - 1) / zoom, float(middle + 1) / zoom]
        return tuple(found)

    def errors(self) -> tuple[float, float]:
        """How far off `near` and `far` may be, given the digits that the matrix came with."""
        step = print_error(self.matrix) / abs(self._scale)
        slope, offset = (step + FLOAT32_ROUNDING * abs(v) for v in (self.slope, self.offset))
        near, far = (
            (offset + abs(d) * slope)
            * abs(d / self.offset if self.is_perspective else 1 / self.slope)
            for d in (self.near, self.far)
        )
        return near, far

    def oddness(self) -> int:
        """How many digits somebody would have had to type for these planes."""
        return sum(map(digits_needed, (self.near, self.far), self.errors()))

    def with_planes(self, near: float, far: float) -> Array:
        """The matrix, with only its depth row changed."""
        make = maths.frustum if self.is_perspective else maths.orthographic
        slope, offset = make(-1, 1, -1, 1, near, far, replace(self.rules, left_handed=False))[2, 2:]
        result = self.matrix.copy()
        result[2] = (-slope * self.depth_row + (0, 0, 0, offset)) * self._scale + 0.0
        return result


@dataclass(frozen=True)
class Fit:
    """One way to read a projection's depth."""

    convention: str | None  # None where the layout is none of the named ones
    layout: str
    near: float
    far: float


@dataclass(frozen=True)
class ProjectionFacts:
    kind: str  # "perspective", "orthographic" or "oblique"
    aspect: float
    fov_y_deg: float | None
    fov_x_deg: float | None
    window: tuple[float, ...]  # left, right, bottom, top; for a perspective, one unit away
    near: float | None  # of the likeliest fit
    far: float | None
    fits: list[Fit]  # likeliest first
    angle_deg: float | None = None  # of an oblique projection's depth
    depth_scale: float | None = None


def projection_facts(matrix: Array) -> ProjectionFacts:
    optics = Optics(matrix, maths.convention())
    left, right, bottom, top = window = optics.sides()
    fits = _fits(matrix)
    near, far = (fits[0].near, fits[0].far) if fits else (None, None)
    aspect = (right - left) / (top - bottom)
    if optics.is_perspective:
        fov_x, fov_y = np.degrees(np.diff(np.arctan(window))[::2]).tolist()
        return ProjectionFacts("perspective", aspect, fov_y, fov_x, window, near, far, fits)
    facts = ProjectionFacts("orthographic", aspect, None, None, window, near, far, fits)
    if not optics.is_pure or not matrix[:2, 2].any():
        return facts
    x, y = matrix[:2, 2] / matrix.diagonal()[:2] * optics.forward[2]
    angle_deg = math.degrees(math.atan2(y, x))
    return replace(facts, kind="oblique", angle_deg=angle_deg, depth_scale=math.hypot(x, y))


def _fits(matrix: Array) -> list[Fit]:
    ranked = []
    for left_handed, y_down in _frames(matrix):
        for reversed_depth, zero_to_one in ((0, 0), (0, 1), (1, 1), (1, 0)):
            frame = (left_handed, bool(zero_to_one), y_down)
            optics = Optics(matrix, Convention("", *frame, bool(reversed_depth)))
            near, far = optics.near, optics.far
            if optics.runs_backwards or not near < far:
                continue
            if optics.is_pure and optics.left_handed != left_handed:
                continue
            if math.isinf(far) and abs(optics.slope - optics.rules.far_ndc) > 1e-3:
                continue  # depth would stop well short of the far value
            names = (
                str(maths.convention(c, bool(reversed_depth), math.isinf(far)))
                for c in CONVENTIONS.values()
                if (c.left_handed, c.depth_zero_to_one, c.y_down) == frame
            )
            name = next(names, None)
            layout = (
                f"{'left' if left_handed else 'right'}-handed, y {'down' if y_down else 'up'}, "
                f"depth {optics.rules.near_ndc:g} to {optics.rules.far_ndc:g}"
            )
            rarity = 1.5 * (name is None) + 0.5 * reversed_depth + (near < -optics.errors()[0])
            # With no far plane the digits cannot tell, and 0 to 1 is then nearly always reversed.
            rarity += 1.2 * (math.isinf(far) and zero_to_one and not reversed_depth)
            rounded = map(_simplest, (near, far), optics.errors())
            ranked.append((optics.oddness() + rarity, Fit(name, layout, *rounded)))
    ranked.sort(key=lambda pair: pair[0])
    return [fit for place, (_, fit) in enumerate(ranked) if fit.convention or place == 0]


def _frames(matrix: Array) -> list[tuple[bool, bool]]:
    """Which of left-handed view space and y down are possible."""
    optics = Optics(matrix, maths.convention())
    if optics.is_pure:
        y_down = bool(matrix[0, 0] * matrix[1, 1] < 0)
        return [(False, y_down), (True, y_down)]
    mirrored = np.linalg.det([*optics.across(), optics.forward]) > 0
    return [(True, False), (False, True)] if mirrored else [(False, False)]


def _simplest(value: float, error: float) -> float:
    """100, and not the 99.9999 that rounding made of it. It never moves by more than 0.1%."""
    if math.isinf(value):
        return value
    error = min(error, 1e-3 * abs(value) + 1e-9)
    return float(f"{value:.{digits_needed(value, error)}g}") if abs(value) > error else 0.0
