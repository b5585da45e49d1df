// Follows the shading's vertex stage, and gives a line its width. OpenGL's own are one pixel wide.
#if WIDE_LINES
#ifndef OTHER_END
in vec3 in_other_end;
#define OTHER_END (in_view_from_model * vec4(in_other_end, 1.0))
#endif

uniform float line_width;  // in pixels of the picture
uniform vec2 clip_per_pixel;

// Each end of a line has five corners, on a half circle that points away from the other end.
void main() {
    vec4 end = gl_Position, other = clip_from_view * vec4(OTHER_END, 1.0);
    float end_depth = end.z + end.w, other_depth = other.z + other.w;  // below 0 before the near plane
    if (end_depth < 0.0 && other_depth > 0.0) end = mix(end, other, end_depth / (end_depth - other_depth));

    vec2 away = (end.xy * other.w - other.xy * end.w) / clip_per_pixel;
    away = dot(away, away) > 0.0 ? normalize(away) : vec2(gl_VertexID % 10 < 5 ? 1.0 : -1.0, 0.0);
    float angle = 0.25 * PI * float(gl_VertexID % 5);
    vec2 offset = sin(angle) * away + cos(angle) * vec2(-away.y, away.x);
    gl_Position = end + vec4(0.5 * line_width * offset * clip_per_pixel * end.w, 0.0, 0.0);
    if (is_scaled_away(in_view_from_model)) gl_Position = NOWHERE;
}
#else
uniform vec2 nudge;  // in a supersampled target, a thin line is drawn several times

void main() {
    gl_Position.xy += nudge * gl_Position.w;
}
#endif
