"""What of a draw list a camera can see. Nothing that is left out could have changed a pixel."""

from dataclasses import dataclass, field

import numpy as np

from viewer.gpu.drawlist import DrawList
from viewer.gpu.vantage import Vantage
from viewer.scene.values import Array

# Room for float32, which puts a vertex not quite where float64 does.
_SLACK = 1e-5


@dataclass
class Selection:
    shown: Array  # for each instance
    fronts_only: Array  # whether its back faces cannot be seen
    clusters: dict[int, Array] = field(default_factory=dict)  # by instance; absent means all

    def among(self, chosen: Array) -> "Selection":
        return Selection(self.shown & chosen, self.fronts_only, self.clusters)


def everything(draws: DrawList) -> Selection:
    count = len(draws.instances)
    return Selection(np.ones(count, dtype=bool), np.zeros(count, dtype=bool))


def in_view(draws: DrawList, vantage: Vantage, margin: float, uncut: bool) -> Selection:
    """`margin` is in pixels; `uncut` says that no section plane opens a solid."""
    placement, selection = draws.placement, everything(draws)
    if placement.loose_bounds is None:
        return selection
    planes = vantage.planes(margin + 1)
    low, high = placement.loose_bounds
    # Only planes that cut the whole scene's box can cut anything in it.
    cutting = _reach(planes, (low + high)[None] / 2, (high - low)[None] / 2, -1)[:, 0] <= 0
    if uncut and vantage.winding:
        selection.fronts_only = draws.solid & ~draws.blended  # where alpha is 0, a back shows
        if cutting[0]:  # the near plane opens what it cuts
            clear = _reach(planes[:1], placement.centers, placement.half_sizes, -1)[0] > 0
            selection.fronts_only &= clear
    if cutting.any():
        planes = planes[cutting]
        selection.shown = _inside(planes, placement.centers, placement.half_sizes)
        for row, batch in draws.clustered.items():
            box = placement.centers[row, None], placement.half_sizes[row, None]
            if selection.shown[row] and not _mostly_inside(planes, *box):
                clusters, own = batch.geometry.clusters, planes @ draws.world_from_uploaded(row)
                selection.clusters[row] = _inside(own, clusters.centers, clusters.half_sizes)
    return selection


def _mostly_inside(planes: Array, centers: Array, half_sizes: Array) -> bool:
    """A framed model's box sticks out at its corners, and clusters would then save nothing."""
    return bool((_reach(planes, centers, half_sizes / 2, -1) > 0).all())


def _inside(planes: Array, centers: Array, half_sizes: Array) -> Array:
    return np.asarray(~(_reach(planes, centers, half_sizes, 1) < 0).any(axis=0))


def _reach(planes: Array, centers: Array, half_sizes: Array, way: int) -> Array:
    """(planes, boxes): the highest (`way` 1) or lowest (−1) value of each plane in each box."""
    with np.errstate(all="ignore"):
        middle = planes[:, :3] @ centers.T + planes[:, 3:]
        spread = np.abs(planes[:, :3]) @ half_sizes.T
        result: Array = middle + spread * (way * (1 + _SLACK))
    return result
