"""A camera whose eye, target or up has keyframes, as moves of the node that it rides on."""

import math

import numpy as np

from viewer import maths
from viewer.errors import ViewerError
from viewer.formats.scenefile.placing import Move
from viewer.formats.scenefile.table import Table
from viewer.formats.scenefile.timeline import Timeline
from viewer.scene import values
from viewer.scene.camera import Camera
from viewer.scene.keyframes import Keyframes, Sampler
from viewer.scene.lenses import Lens
from viewer.scene.values import Array

AIMING_KEYS = ("eye", "target", "up")
_WORST_AIM = math.radians(0.003)  # a twentieth of a pixel, at 720 pixels to 45°
_MOST_HALVINGS = 10


def flight(table: Table, timeline: Timeline, up: Array, lens: Lens) -> tuple[Camera, list[Move]]:
    """A camera at the origin that looks down −Z, and the moves that carry it."""
    if "eye" not in timeline:
        table.require("eye")
    usual = {"eye": np.zeros(3), "target": np.zeros(3), "up": up}
    curves = [
        timeline.curve(key, values.point)
        if key in timeline
        else Keyframes([0], [table.checked(key, values.point, tuple(usual[key]))])
        for key in AIMING_KEYS
    ]
    samplers = [Sampler([curve], rotations=False) for curve in curves]

    def aim(time: float) -> Array:
        try:
            view = maths.look_at(*(sampler.at(time)[0] for sampler in samplers))
        except ViewerError as error:
            raise table.error(f"at time {time:g}, {error}", "keyframes") from None
        return maths.quaternion_from_matrix(view[:3, :3].T)

    moments = np.unique(np.concatenate([[0], *(curve.times for curve in curves)])).tolist()
    keys = [(0.0, aim(0.0))]
    for moment in moments[1:]:
        # Stopping a hair before the key keeps a cut sharp.
        last = math.nextafter(moment, 0)
        pending = [(last, aim(last), 0)]
        while pending:
            (start, before), (end, after, halvings) = keys[-1], pending.pop()
            times = [start + share * (end - start) for share in (0.5, 0.25)]
            true = np.array([aim(time) for time in times])
            guessed = maths.slerp(before, after, [0.5, 0.25])
            closeness = np.abs((true * guessed).sum(axis=1)).min()
            if closeness < math.cos(_WORST_AIM / 2) and halvings < _MOST_HALVINGS:
                pending += [(end, after, halvings + 1), (times[0], true[0], halvings + 1)]
            else:
                keys.append((end, after))
        keys.append((moment, aim(moment)))
    turning = Keyframes([time for time, _ in keys], [rotation for _, rotation in keys])
    distance = math.dist(*(sampler.at(0.0)[0] for sampler in samplers[:2]))
    moves = [
        Move("rotation", timeline.repeated(turning)),
        Move("translation", timeline.repeated(curves[0])),
    ]
    return Camera((0, 0, 0), (0, 0, -distance), (0, 1, 0), lens), moves
