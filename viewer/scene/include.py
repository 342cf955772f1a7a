"""Copying one scene into another."""

from dataclasses import replace
from typing import TYPE_CHECKING

from viewer.scene.deform import Skin
from viewer.scene.graph import ROOT
from viewer.scene.material import Material
from viewer.scene.node import Node

if TYPE_CHECKING:
    from viewer.scene.scene import Scene


def include(scene: "Scene", other: "Scene", group: Node, material: Material | None) -> Node:
    """Copy `other` under `group`, sharing its meshes; `material` replaces its materials."""
    graph, source = scene._graph, other._graph
    shift = len(graph) - 1

    def row(old: int) -> int:
        return group.id if old == ROOT else old + shift

    def node(old: Node | None) -> Node:
        return Node(graph, row(old.id if old else ROOT))

    added = graph.append(group.id, source.local[1 : len(source)], None, None, "")
    graph.names[added.start :] = source.names[1:]
    graph.meshes[added.start :] = source.meshes[1:]
    graph.materials[added.start :] = [material or own for own in source.materials[1:]]
    graph.parents[added.start :] = [tuple(map(row, above)) for above in source.parents[1:]]
    graph.children |= {row(old): list(map(row, below)) for old, below in source.children.items()}
    graph.hidden |= set(map(row, source.hidden))
    graph.morph_weights |= {row(old): weights for old, weights in source.morph_weights.items()}
    for old, skin in source.skins.items():
        graph.skins[row(old)] = Skin([row(joint) for joint in skin.joints], skin.inverse_binds)

    scene.lights = [*scene.lights, *(replace(each, node=node(each.node)) for each in other.lights)]
    for name, (camera, mount) in other._cameras.items():
        scene.add_camera(camera, name, node(mount))
    scene.animations += [animation._retargeted(node) for animation in other.animations]
    scene.warnings += other.warnings
    scene.sources += other.sources
    return group
