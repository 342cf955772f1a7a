// The metal–roughness model of glTF 2.0, with a clear coat and light from the environment.
#include "camera.glsl"
#include "lights.glsl"

const float PI = 3.14159265;

struct Finish {
    vec3 albedo;       // of the diffuse part: black for a metal
    vec3 reflectance;  // seen head on
    float dielectric;  // the reflectance that the diffuse part lies under
    float roughness;
    vec3 normal;
    float coat;
    float coat_roughness;
    vec3 coat_normal;
};

uniform sampler2D reflection_table;  // the lobe's integral, as scale and bias of the reflectance
uniform float exposure;

#ifdef HAS_ENVIRONMENT
uniform sampler2D environment;  // latitude–longitude; each level is blurred for a roughness
uniform mat3 environment_from_world;
uniform vec3 environment_harmonics[9];
uniform float environment_intensity;
#endif

float schlick_weight(float cosine) {
    float x = 1.0 - clamp(cosine, 0.0, 1.0), x2 = x * x;
    return x2 * x2 * x;
}

// The GGX distribution times Smith's height-correlated visibility.
float specular_lobe(vec3 n, vec3 l, vec3 v, vec3 h, float roughness) {
    // A perfect mirror's lobe is a spike that float32 cannot hold.
    float alpha = max(roughness * roughness, 0.002), a2 = alpha * alpha;
    float nl = max(dot(n, l), 0.0), nv = abs(dot(n, v)), nh = dot(n, h);
    vec3 sine = cross(n, h);  // 1 − nh² would cancel near the highlight
    float d = dot(sine, sine) + nh * nh * a2;
    float masking = nl * sqrt(a2 + (1.0 - a2) * nv * nv) + nv * sqrt(a2 + (1.0 - a2) * nl * nl);
    return nh > 0.0 ? a2 / (PI * d * d) * 0.5 / max(masking, 1e-6) : 0.0;
}

vec3 reflected_surroundings(vec3 n, vec3 v, float roughness) {
#ifdef HAS_ENVIRONMENT
    // A rough lobe leans from the mirror direction towards the normal.
    vec3 d = mix(reflect(-v, n), n, roughness * roughness * roughness);
    d = environment_from_world * unit(d);
    vec2 uv = vec2(0.5 + atan(d.x, 1e-20 - d.z) / (2.0 * PI), acos(clamp(d.y, -1.0, 1.0)) / PI);
    float level = 5.0 * roughness * (1.7 - 0.7 * roughness);
    return ambient_light + environment_intensity * textureLod(environment, uv, level).rgb;
#else
    return ambient_light;
#endif
}

vec3 diffuse_surroundings(vec3 n) {
#ifdef HAS_ENVIRONMENT
    vec3 d = environment_from_world * n;
    vec3 sum = environment_harmonics[0]
        + environment_harmonics[1] * d.x + environment_harmonics[2] * d.y
        + environment_harmonics[3] * d.z + environment_harmonics[4] * (d.x * d.y)
        + environment_harmonics[5] * (d.y * d.z) + environment_harmonics[6] * (d.z * d.x)
        + environment_harmonics[7] * (d.x * d.x - d.z * d.z)
        + environment_harmonics[8] * (3.0 * d.y * d.y - 1.0);
    return ambient_light + environment_intensity * max(sum, 0.0);
#else
    return ambient_light;
#endif
}

vec2 lobe_integral(vec3 n, vec3 v, float roughness) {
    // The table's first and last texels hold 0 and 1 exactly.
    vec2 at = vec2(sqrt(clamp(dot(n, v), 0.0, 1.0)), roughness) * (31.0 / 32.0) + 0.5 / 32.0;
    return textureLod(reflection_table, at, 0.0).rg;
}

// What a lobe sends back in all, with the light that bounces between its facets.
vec3 lobe_albedo(vec3 reflectance, vec2 integral) {
    float lost = 1.0 - integral.x - integral.y;
    vec3 mean_fresnel = reflectance + (1.0 - reflectance) / 21.0;
    return (reflectance * integral.x + integral.y) / (1.0 - lost * mean_fresnel);
}

vec3 physical_light(Finish finish, vec3 world, float occlusion, vec3 emitted) {
    vec3 v = direction_to_viewer(world), n = finish.normal;
    vec2 integral = lobe_integral(n, v, finish.roughness);
    vec3 base = lobe_albedo(finish.reflectance, integral)
              * reflected_surroundings(n, v, finish.roughness);
    base += finish.albedo * (1.0 - lobe_albedo(vec3(finish.dielectric), integral))
          * diffuse_surroundings(n);
    base = base * occlusion + emitted;
#ifdef HAS_CLEARCOAT
    vec3 coat = occlusion * reflected_surroundings(finish.coat_normal, v, finish.coat_roughness);
#endif

#ifdef LIGHT_COUNT
    for (int i = 0; i < LIGHT_COUNT; i++) {
        vec3 l;
        // Our unit light makes white come out white, which is π in glTF's units.
        vec3 light = PI * arriving_light(i, world, n, l);
        vec3 h = unit(l + v);
        float edge = schlick_weight(dot(v, h));
        vec3 diffuse = finish.albedo / PI * (1.0 - mix(finish.dielectric, 1.0, edge));
        vec3 specular = mix(finish.reflectance, vec3(1.0), edge)
                      * specular_lobe(n, l, v, h, finish.roughness);
        base += light * max(dot(n, l), 0.0) * (diffuse + specular);
#ifdef HAS_CLEARCOAT
        coat += light * max(dot(finish.coat_normal, l), 0.0)
              * specular_lobe(finish.coat_normal, l, v, h, finish.coat_roughness);
#endif
    }
#endif

#ifdef HAS_CLEARCOAT
    float fresnel = mix(0.04, 1.0, schlick_weight(abs(dot(finish.coat_normal, v))));
    base = mix(base, coat, finish.coat * fresnel);
#endif
    return base;
}

// Khronos PBR Neutral: colours keep their hue and, below the knee, their value.
vec3 tone_mapped(vec3 color) {
    color *= exposure;
#ifdef TONE_MAP
    const float REFLECTANCE = 0.04, KNEE = 0.8 - REFLECTANCE, DESATURATION = 0.15;
    float least = min(min(color.r, color.g), min(color.b, 2.0 * REFLECTANCE));
    color -= least - least * least / (4.0 * REFLECTANCE);
    float peak = max(color.r, max(color.g, color.b));
    if (peak > KNEE) {
        float squeezed = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
        float saturation = 1.0 / (DESATURATION * (peak - squeezed) + 1.0);
        color = mix(vec3(squeezed), color * (squeezed / peak), saturation);
    }
#endif
    return color;
}
