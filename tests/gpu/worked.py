"""Values worked from the formulas, with none of the viewer's code."""

import numpy as np

import viewer

# Looks down −Z at the square from −1 to 1, which fills a square picture.
FRONT = viewer.Camera.look_at((0, 0, 4), (0, 0, 0), lens=viewer.Orthographic(2))
BLACK = (0, 0, 0, 1)


def decode(srgb):
    srgb = np.asarray(srgb, dtype=float)
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def encode(linear):
    """As a byte, not yet rounded."""
    linear = np.clip(linear, 0, 1)
    return 255 * np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def unit(vectors):
    return np.asarray(vectors) / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(a, b):
    return np.sum(np.multiply(a, b), axis=-1, keepdims=True)


def pixel_points(side):
    """Where each pixel centre of FRONT meets the plane z = 0."""
    centers = (np.arange(side) + 0.5) * 2 / side - 1
    x, y = np.meshgrid(centers, -centers)
    return np.stack([x, y, np.zeros_like(x)], axis=-1)


def assert_shows(frame, linear, within=0.6):
    """Rounding to a byte moves a value by half a step; a tenth more is for float32."""
    assert np.abs(frame.color[..., :3] - encode(linear)).max() <= within


def scene_of(mesh, material=None, lights=(), matrix=None):
    scene = viewer.Scene()
    scene.add(mesh, matrix, material)
    scene.lights = list(lights)
    return scene
