"""Edits to the shaders that make llvmpipe behave as other drivers may, at the allowed limits."""

_ULP = "exp2(-23.0)"
_PRODUCTS = [
    "world_from_model * vec4(model, 1.0)",
    "view_from_world * world",
    "clip_from_view * view",
]


def _stored(eight_bits, sixteen_bits="c"):
    """Expressions of the colour `c` that the two kinds of target store."""
    functions = (
        f"vec4 store8(vec4 c) {{ return {eight_bits}; }}\n"
        f"vec4 store16(vec4 c) {{ return {sixteen_bits}; }}\n"
    )
    encoded = "vec4(srgb_from_linear(color.rgb), color.a)"
    linear = "vec4(color.rgb * color.a, color.a)"
    resolved = "vec4(srgb_from_linear(min(mean.rgb / mean.a, 1.0)), mean.a)"
    return [
        ("color.glsl", "vec3 linear_from_srgb", f"{functions}vec3 linear_from_srgb"),
        ("color.glsl", encoded, f"store8({encoded})"),
        ("color.glsl", linear, f"store16({linear})"),
        ("resolve.frag", resolved, f"store8({resolved})"),
    ]


def _neighbour(way):
    return _stored(f"{way}(c * 255.0) / 255.0", f"{way}(c * 65535.0) / 65535.0")


def _extension(name, *shaders):
    version = "#version 330 core\n"
    return [(each, version, f"{version}#extension {name} : require\n") for each in shaders]


# Each product and each sum is made in double precision, and then cut to 24 bits.
_TRUNCATING = """
dvec4 cut(dvec4 v) {
    for (int i = 0; i < 4; i++)
        v[i] = packDouble2x32(unpackDouble2x32(v[i]) & uvec2(0xE0000000u, 0xFFFFFFFFu));
    return v;
}
vec4 times(mat4 m, vec4 v) {
    dvec4 sum = dvec4(0.0);
    for (int i = 0; i < 4; i++) sum = cut(sum + cut(dvec4(m[i]) * double(v[i])));
    return vec4(sum);
}
"""

# By columns, because Mesa would turn (P * V * M) * x back into P * (V * (M * x)).
_MVP = """
    mat4 mvp = clip_from_view * view_from_world * world_from_model;
    vec4 clip = mvp[0] * model.x + mvp[1] * model.y + mvp[2] * model.z + mvp[3];
"""

_COARSEST_LEVEL = """
    vec2 at = (image_from_uv * vec3(uv, 1.0)).xy;
    vec2 most = max(abs(dFdx(at)), abs(dFdy(at))) * vec2(textureSize(map, 0));
    return textureLod(map, at, log2(most.x + most.y) + 1.0 / 16.0);
"""

DRIVERS = {
    "half floats rounded towards zero": _stored(
        "uintBitsToFloat(floatBitsToUint(c) & 0xFFFFE000u)"
    ),
    "the level below": _neighbour("floor"),
    "the level above": _neighbour("ceil"),
    "arithmetic rounded towards zero": [
        *_extension("GL_ARB_gpu_shader_fp64", "mesh.vert"),
        ("mesh.vert", "void main()", f"{_TRUNCATING}void main()"),
        *(("mesh.vert", each, f"times({each.replace(' * ', ', ')})") for each in _PRODUCTS),
    ],
    "matrices multiplied first": [
        ("mesh.vert", f"vec4 clip = {_PRODUCTS[2]};", _MVP),
    ],
    "rough roots and powers": [
        ("vectors.glsl", "v * inversesqrt(", f"v * (1.0 + 2.0 * {_ULP}) * inversesqrt("),
        ("camera.glsl", "return normalize(", f"return (1.0 + 5.0 * {_ULP}) * normalize("),
        ("classic.glsl", "along * along /", f"(1.0 + 2.5 * {_ULP}) * along * along /"),
        ("classic.glsl", "return pow(", "return exp2(shininess * exp2(-21.0)) * pow("),
    ],
    "coarse derivatives": [
        *_extension("GL_ARB_derivative_control", "mesh.frag"),
        ("surface_normal.glsl", "dFdx(world), dy = dFdy(", "dFdxCoarse(world), dy = dFdyCoarse("),
    ],
    "the coarsest mipmap": [
        (
            "material.glsl",
            "return texture(map, (image_from_uv * vec3(uv, 1.0)).xy);",
            _COARSEST_LEVEL,
        ),
        ("material.glsl", "#ifdef ANISOTROPY_BY_HAND", "#if 0"),
    ],
}
