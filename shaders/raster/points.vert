// Follows the shading's vertex stage, and gives the point its size.
uniform float point_size;  // in pixels of the target
uniform vec2 target_size;

flat out vec3 point_disc;  // its centre and its radius, in pixels of the target

void main() {
    vec2 center = gl_Position.xy / gl_Position.w, reach = point_size / target_size;
    point_disc = 0.5 * vec3((center + 1.0) * target_size, point_size);
#if POINTS_AS_SQUARES
    // It is wider than the driver's points, so it has a vertex for each corner.
    vec2 corner = 2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1 & 1) - 1.0;
    gl_Position.xy += corner * reach * gl_Position.w;
#else
    // OpenGL drops a point whose centre is outside the target. If it reaches in, the centre is moved
    // to the edge, and points.frag cuts it back to its true place.
    float edge = 0.999999 * abs(gl_Position.w);
    if (all(lessThan(abs(center), 1.0 + reach))) gl_Position.xy = clamp(gl_Position.xy, -edge, edge);
    gl_PointSize = point_size;
#endif
    if (is_scaled_away(in_view_from_model)) gl_Position = NOWHERE;
}
