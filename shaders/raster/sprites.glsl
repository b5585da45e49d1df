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
