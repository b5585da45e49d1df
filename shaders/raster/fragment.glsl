// The surface at a fragment: its side, its normal, its material and its opacity.
#include "lib/camera.glsl"
#include "lib/maps.glsl"
#include "raster/materials.glsl"
#include "raster/textures.glsl"

#if UV_SETS == 0
const vec4 uv_sets = vec4(0.0);
#endif
#if !(CARRIES_SURFACE && TANGENTS)
const vec4 view_tangent = vec4(0.0);
#endif
#if !CARRIES_SURFACE
const vec3 view_normal = vec3(0.0);
#endif
#if !MATERIAL_PER_INSTANCE
const int material_number = 0;
#endif

#if DRAWS_BALLS
// A ball is drawn as a square through its centre. This is the offset from there, in radii.
vec3 ball_offset() {
    return view_normal;
}

vec3 ray_here() {
    return is_orthographic_view() ? vec3(0.0, 0.0, -1.0) : unit(view_position.xyz);
}

// Below 0 where the ray misses it.
float squared_half_chord() {
    vec3 nearest = ball_offset() - dot(ball_offset(), ray_here()) * ray_here();
    return 1.0 - dot(nearest, nearest);
}

vec3 normal_here() {
    return ball_offset() - (dot(ball_offset(), ray_here()) + sqrt(max(squared_half_chord(), 0.0))) * ray_here();
}

vec3 position_here() {
    return view_position.xyz + ball_radius * (normal_here() - ball_offset());
}
#else
vec3 normal_here() {
    return unit(view_normal);
}

#if CARRIES_SURFACE
// llvmpipe takes a centroid's perspective from the pixel's centre, which scales all four numbers
// alike and would move the point off the surface.
vec3 position_here() {
    return MULTISAMPLED != 0 ? view_position.xyz / view_position.w : view_position.xyz;
}
#endif
#endif

bool is_front() {
    return TWO_SIDED == 0 || gl_FrontFacing;
}

Mapped surface_here() {
#if BALLS_AS_POINTS
    look_up_ball();
#endif
    Material k = material_of(material_record(material_number));
#if VERTEX_COLORS && CARRIES_SURFACE
    k = tinted(k, vertex_color.rgb);
    k.opacity *= vertex_color.a;
#endif
    Mapped surface = apply_maps(material_number, k, normal_here(), view_tangent, uv_sets);
    if (!is_front()) surface.n = -surface.n;
#if REFLECTION_LAYERED
    if (!is_front()) surface.k.layers.clearcoat_normal *= -1.0;
#endif
    return surface;
}

// It discards what is cut out, so it comes after every use of a texture.
float opacity_of(Mapped surface) {
#if DRAWS_BALLS && !BALLS_AS_POINTS
    if (squared_half_chord() < 0.0) discard;
    vec4 clip_point = clip_from_view * vec4(position_here(), 1.0);
    gl_FragDepth = 0.5 + 0.5 * clip_point.z / clip_point.w;
#endif
    if (ROUND_POINTS != 0 && length(gl_PointCoord - 0.5) > 0.5) discard;
    if (ALPHA_MASK != 0 && surface.alpha < material_record(material_number).alpha_cutoff) discard;
    if (ALPHA_BLEND != 0 && surface.alpha <= 0.0) discard;
    return ALPHA_BLEND != 0 ? surface.alpha : 1.0;
}
