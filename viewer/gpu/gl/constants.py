"""Specialization constants, which OpenGL 3.3 lacks: uniforms whose values are compiled in.

A define `CONSTANT_name 1.0, 2.0` turns the declaration of that uniform into a constant's. Each
value makes another program, so this is for the few that the viewer itself supplies.
"""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

_SHAPES = {"float": (1,), "vec3": (3,), "mat3": (3, 3)}


def constants(**uniforms: ArrayLike) -> frozenset[str]:
    return frozenset(
        _define(name, np.asarray(value, np.float32).tobytes()) for name, value in uniforms.items()
    )


@lru_cache(maxsize=64)
def _define(name: str, floats: bytes) -> str:
    return f"CONSTANT_{name} {', '.join(map(repr, np.frombuffer(floats, np.float32).tolist()))}"


def specialized(text: str, defines: Iterable[str]) -> str:
    """The shader with those constants, on the same lines."""
    values = dict(re.findall(r"^CONSTANT_(\w+) (.*)", "\n".join(defines), re.MULTILINE))

    def declared(uniform: re.Match[str]) -> str:
        kind, name, length = uniform.groups("")
        if name not in values:
            return uniform[0]
        elements = np.reshape(values[name].split(", "), (-1, *_SHAPES[kind]))
        # GLSL takes a matrix column by column.
        value = ", ".join(f"{kind}({', '.join(each.T.flat)})" for each in elements)
        return f"const {kind} {name}{length} = {f'{kind}[]({value})' if length else value};"

    return re.sub(r"\buniform (\w+) (\w+)(\[\w+\])?;", declared, text) if values else text
