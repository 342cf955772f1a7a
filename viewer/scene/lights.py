"""Lights. At intensity 1, a white matte surface that faces a light comes out white."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np

from viewer._util import validate
from viewer._util.validate import Array
from viewer.errors import ViewerError
from viewer.scene.fields import Checked, TripleField, checked
from viewer.scene.node import Node

MAX_LIGHTS = 16  # ambient lights add up to one term, and are not counted


def _falloff(name: str, value: Any) -> tuple[float, ...]:
    terms = validate.floats(name, value, 3)
    if min(terms) < 0 or not any(terms):
        raise ViewerError(f"{name}: the three terms must be 0 or more and not all 0, got {terms}")
    return terms


@dataclass
class Light(Checked):
    """The base class of the lights. With a `node`, a light is given in that node's space.

    A light replaces the default lighting, unless it is `supplementary`, as a glTF file's are.
    """

    _: KW_ONLY
    color: TripleField = checked(validate.color(3), (1.0, 1.0, 1.0))
    intensity: float = checked(validate.number(0), 1.0)
    node: Node | None = checked(validate.optional(validate.instance(Node)), None)
    supplementary: bool = checked(validate.flag, False)

    def transformed(self, matrix: Array) -> Self:
        """A copy that is moved by `matrix`, and is attached to no node."""
        moved: dict[str, Any] = {}
        if isinstance(self, PointLight | SpotLight):
            moved["position"] = matrix[:3, :3] @ self.position + matrix[:3, 3]
        if isinstance(self, DirectionalLight | SpotLight):
            turned = matrix[:3, :3] @ self.direction
            moved["direction"] = turned if np.any(turned) else self.direction
        return replace(self, node=None, **moved)

    def _in_world(self) -> Self:
        """This light where its node has it now. On a hidden node it gives no light."""
        if self.node is None:
            return self
        placed = self.transformed(self.node.world_matrix)
        return replace(placed, intensity=0.0) if self.node._graph.hides(self.node.id) else placed


@dataclass
class AmbientLight(Light):
    """The same light from every side."""

    color: TripleField = checked(validate.color(3), (1.0, 1.0, 1.0))
    intensity: float = checked(validate.number(0), 1.0)


@dataclass
class DirectionalLight(Light):
    """Parallel light that travels along `direction`."""

    direction: TripleField = checked(validate.direction)


@dataclass
class _PlacedLight(Light):
    position: TripleField = checked(validate.point)
    _: KW_ONLY
    # At distance d the light is divided by constant + linear·d + quadratic·d².
    falloff: TripleField = checked(_falloff, (1.0, 0.0, 0.0))
    # It is also multiplied by 1 − (d / range)⁴, down to 0.
    range: float | None = checked(validate.optional(validate.number(1e-30)), None)


@dataclass
class PointLight(_PlacedLight):
    """Light from one point, in all directions."""


@dataclass
class SpotLight(_PlacedLight):
    """A cone of light: full within `inner_deg` of its axis, and none beyond `outer_deg`."""

    direction: TripleField = checked(validate.direction)
    inner_deg: float = checked(validate.number(0, 90), 0.0)
    outer_deg: float = checked(validate.number(0, 90), 45.0)

    def __post_init__(self) -> None:
        self._cone_cosines()

    def _cone_cosines(self) -> tuple[float, float]:
        """Of the inner and the outer angle."""
        if self.inner_deg > self.outer_deg:
            raise ViewerError(
                f"inner_deg: {self.inner_deg:g} is wider than outer_deg, {self.outer_deg:g}"
            )
        return math.cos(math.radians(self.inner_deg)), math.cos(math.radians(self.outer_deg))


def has_default_lighting(lights: Sequence[Light], environment: object) -> bool:
    """Whether the camera rig, and the studio, shine on a scene with these lights."""
    return not lights or (environment != "none" and all(each.supplementary for each in lights))


# Their directions are in view space.
_RIG = (
    AmbientLight((0.96, 0.98, 1.0), 0.1),
    DirectionalLight((0.5, -0.62, -0.6), color=(1.0, 0.98, 0.95), intensity=0.85),
    DirectionalLight((-0.7, 0.1, -0.7), color=(0.92, 0.96, 1.0), intensity=0.25),
    DirectionalLight((-0.65, -0.45, 0.6), color=(1.0, 1.0, 1.0), intensity=0.4),
)


def camera_rig(right: Array, up: Array, forward: Array) -> list[Light]:
    """The default lights: a warm key, a cool fill and a rim, around the camera."""
    world_from_view = np.array([right, up, -forward]).T
    rig: list[Light] = []
    # Checking their fields again would be a tenth of our own time in a frame.
    for model in _RIG:
        rig.append(light := object.__new__(type(model)))
        vars(light).update(vars(model))
        if isinstance(model, DirectionalLight):
            travel = tuple((world_from_view @ model.direction).tolist())
            is_usable = 0 < math.hypot(*travel) < math.inf
            vars(light)["direction"] = travel if is_usable else (0.0, 0.0, -1.0)
    return rig
