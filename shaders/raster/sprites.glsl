// Corners that are placed to face the camera: a wide line's, and those of the square that holds a ball.
#include "lib/camera.glsl"

uniform vec2 clip_per_pixel;

// Each end of a line has five corners, on a half circle that points away from the other end.
vec4 around_line(vec4 clip_end, vec4 clip_other, float width) {
    float own = clip_end.z + clip_end.w, other = clip_other.z + clip_other.w;  // below 0 before the near plane
    if (own < 0.0 && other > 0.0) clip_end = mix(clip_end, clip_other, own / (own - other));
    vec2 away = (clip_end.xy * clip_other.w - clip_other.xy * clip_end.w) / clip_per_pixel;
    away = dot(away, away) > 0.0 ? normalize(away) : vec2(gl_VertexID % 10 < 5 ? 1.0 : -1.0, 0.0);
    float angle = 0.25 * PI * float(gl_VertexID % 5);
    vec2 offset = sin(angle) * away + cos(angle) * vec2(-away.y, away.x);
    return clip_end + vec4(0.5 * width * offset * clip_per_pixel * clip_end.w, 0.0, 0.0);
}

// From a ball's centre, in radii, across the cone of rays that touch it.
vec3 around_ball(vec3 view_center, float radius, vec2 corner) {
    if (is_orthographic_view()) return vec3(corner, 0.0);
    float squared_sine = radius * radius / dot(view_center, view_center);
    return frame_around(unit(-view_center)) * vec3(corner, 0.0) * inversesqrt(max(1.0 - squared_sine, 1e-4));
}

#if BALLS_AS_POINTS
in vec4 in_ball;  // its centre in view space, and its radius
uniform vec2 target_size;

// One point that covers a ball, or what of it is in view: a point whose middle is outside is dropped.
vec4 point_over_ball(out float size) {
    vec4 clip_center = clip_from_view * vec4(in_ball.xyz, 1.0);
    vec2 center = clip_center.xy / clip_center.w;
    vec2 per_radius = vec2(clip_from_view[0].x, clip_from_view[1].y) * in_ball.w / clip_center.w;
    ball_on_target = vec4(0.5 * (center + 1.0) * target_size, 2.0 / (per_radius * target_size));

    // In perspective its outline is an ellipse, which reaches further on the outer side.
    vec3 in_depths = is_orthographic_view() ? vec3(0.0) : in_ball.xyw / -in_ball.z;
    float squared_cosine = 1.0 - in_depths.z * in_depths.z;
    vec2 middle = center + per_radius * in_depths.xy * in_depths.z / squared_cosine;
    vec2 reach = abs(per_radius) * sqrt(in_depths.xy * in_depths.xy + squared_cosine) / squared_cosine;
    vec2 low = max(middle - reach, -1.0), high = min(middle + reach, 1.0);
    vec2 sides = 0.5 * (high - low) * target_size;
    size = max(sides.x, sides.y) + 0.02;
    return vec4(0.5 * (low + high), clip_center.z / clip_center.w, 1.0);
}
#endif
