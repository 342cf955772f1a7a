"""Reads glTF 2.0, as .gltf with the files beside it or as .glb."""

from viewer.formats.gltf.animations import read_animations
from viewer.formats.gltf.document import Document
from viewer.formats.gltf.nodes import Tree
from viewer.formats.gltf.staging import add_cameras, add_lights
from viewer.formats.source import Source
from viewer.scene.scene import Scene


def read(source: Source) -> Scene:
    tree = Tree(Document(source))
    tree.scene.animations, moving = read_animations(tree)
    add_cameras(tree, moving)
    add_lights(tree, moving)
    return tree.scene
