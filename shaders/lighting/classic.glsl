// The classic model. Flat shading calls it once a face, Gouraud once a vertex, Phong once a pixel.
#include "camera.glsl"
#include "lights.glsl"

uniform float shininess;

// Blinn's (n·h)^shininess. Working with the square spares normalising the half vector.
float blinn(vec3 n, vec3 half_vector) {
    float along = max(dot(n, half_vector), 0.0);
    // pow(0, 0) is undefined.
    float square = max(along * along / max(dot(half_vector, half_vector), 1e-36), 1e-12);
#ifdef CONSTANT_shininess
    // For an even constant this unrolls to a few products.
    float power = 1.0, factor = square;
    for (int bit = 0; bit < 6; bit++) {
        if ((int(shininess) & (2 << bit)) != 0) power *= factor;
        factor *= factor;
    }
    if (shininess == float(int(shininess) & 126)) return power;
#endif
    return pow(square, 0.5 * shininess);
}

// Lambert's diffuse term and the Blinn–Phong highlight, summed over the lights.
void classic_light(vec3 world, vec3 n, out vec3 diffuse, out vec3 specular) {
    diffuse = specular = vec3(0.0);
#ifdef LIGHT_COUNT
    vec3 to_viewer = direction_to_viewer(world);
    for (int i = 0; i < LIGHT_COUNT; i++) {
        vec3 to_light;
        vec3 light = arriving_light(i, world, n, to_light);
        float facing = dot(n, to_light);
        diffuse += light * max(facing, 0.0);
#ifdef HAS_SPECULAR
        float highlight = blinn(n, to_light + to_viewer);
        specular += facing > 0.0 ? light * highlight : vec3(0.0);
#endif
    }
#endif
}
