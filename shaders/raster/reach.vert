// Follows program.vert. Each vertex that has moved becomes a point on the target's one pixel.
flat out float reach;

void main() {
    reach = distance_moved;
    gl_Position = vec4(distance_moved > 0.0 ? 0.0 : 2.0, 0.0, 0.0, 1.0);
    gl_PointSize = 1.0;
}
