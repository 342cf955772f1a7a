#version 330 core
// Widens a line or a point to a quad, because drivers need not draw either wider than a pixel.
#include "camera.glsl"
#include "sections.glsl"

#ifdef STROKE_LINES
layout(lines) in;
#else
layout(points) in;
#endif
layout(triangle_strip, max_vertices = 4) out;

in vec3 v_world[];
centroid in vec3 v_normal[];
centroid in vec4 v_color[];
in vec4 v_uvs[];
flat in vec2 v_ids[];

out vec3 g_world;
centroid out vec3 g_normal;
centroid out vec4 g_color;
out vec4 g_uvs;
flat out vec2 g_ids;
out vec2 g_corner;

uniform float stroke_width;
uniform float normal_length;

// `corner` is in units of half the width, on the screen.
void emit(int from, vec4 clip, vec3 world, vec2 corner) {
    gl_Position = clip + vec4(corner * stroke_width / viewport_size * clip.w, 0.0, 0.0);
    cut_by_sections(world);
    g_world = world;
    g_normal = v_normal[from];
    g_color = v_color[from];
    g_uvs = v_uvs[from];
    g_ids = v_ids[from];
    g_corner = corner;
    EmitVertex();
}

void emit_line(int last, vec4 a, vec4 b, vec3 b_world) {
    // Without the divide, this holds even when an end is behind the eye; the GPU then clips.
    vec2 along = (b.xy * a.w - a.xy * b.w) * viewport_size;
    float longest = max(abs(along.x), abs(along.y));
    along = longest > 0.0 ? normalize(along / longest) : vec2(1.0, 0.0);
    vec2 across = vec2(-along.y, along.x);
    // Square caps close the gaps where wide lines meet.
    vec2 cap = stroke_width > 2.0 && min(a.w, b.w) > 0.0 ? along : vec2(0.0);
    emit(0, a, v_world[0], across - cap);
    emit(0, a, v_world[0], -across - cap);
    emit(last, b, b_world, across + cap);
    emit(last, b, b_world, -across + cap);
}

void main() {
    vec4 first = gl_in[0].gl_Position;
#if defined(STROKE_LINES)
    emit_line(1, first, gl_in[1].gl_Position, v_world[1]);
#elif defined(STROKE_NORMALS)
    vec3 reach = v_normal[0] * normal_length;
    vec4 tip = first + to_gl_clip(clip_from_view * (view_from_world * vec4(reach, 0.0)));
    emit_line(0, first, tip, v_world[0] + reach);
#else
    for (int i = 0; i < 4; i++) emit(0, first, v_world[0], vec2(i & 1, i >> 1) * 2.0 - 1.0);
#endif
}
