"""A node with a `model`: another file's scene, and which of its animations it plays."""

import copy

import numpy as np

from viewer.errors import one_of
from viewer.formats.scenefile.stage import Stage
from viewer.formats.scenefile.table import Table
from viewer.formats.scenefile.timeline import KeyBudget, Timeline, repeated
from viewer.scene import values
from viewer.scene.animation import Animation
from viewer.scene.include import include
from viewer.scene.keyframes import Keyframes
from viewer.scene.material import Material
from viewer.scene.node import Node


def add_model(
    stage: Stage, table: Table, node: Node, material: Material | None, timeline: Timeline
) -> None:
    scene = stage.scene
    table.file("model", stage.source)
    first_row = len(scene._graph)
    with table.blamed("model"):
        include(scene, stage.source.load_nested(table["model"]), node, material)
    stage.note_model(node, range(first_row, len(scene._graph)))
    animations, scene.animations = scene.animations, []
    if "repeat" in table and "keyframes" not in table and not animations:
        raise table.error("has no effect, for this model has no animation", "repeat")
    with table.blamed():
        animations = [_looped(each, timeline, stage.budget) for each in animations]
    named: dict[str, Animation] = {}
    for animation in animations:
        if animation.name:
            named.setdefault(animation.name, animation)
    stage.repertoires.append((_chosen(table, animations, named), named))


def _chosen(
    table: Table, animations: list[Animation], named: dict[str, Animation]
) -> Animation | None:
    choice = table.get("animation", 0 if animations else False)
    if choice is False:
        return None
    if not animations:
        raise table.error("this model has no animation", "animation")
    with table.blamed("animation"):
        if isinstance(choice, int):
            return animations[int(values.number(0, len(animations) - 1)("animation", choice))]
        return named[one_of("animation", choice, named)]


def _looped(animation: Animation, timeline: Timeline, budget: KeyBudget) -> Animation:
    count = timeline.plays_of(animation.duration)
    if count == 1:
        return animation
    motions = [copy.copy(motion) for motion in animation.motions]
    for motion in motions:
        motion._tracks = {
            part: _until(repeated(track, animation.duration, count, budget), timeline.duration)
            for part, track in motion._tracks.items()
        }
    return Animation(motions, animation.name)


def _until(track: Keyframes, end: float) -> Keyframes:
    """Without the keys after `end`, so that the last play does not outlast the node's keyframes."""
    if not end:
        return track
    kept = int(np.searchsorted(track.times, end)) + 1
    return Keyframes(track.times[:kept].clip(max=end), track.values[:kept], track.interpolation)
