// One triangle that covers a square of the ground. No clip plane cuts it.
uniform mat4 clip_from_square;

out vec2 uv;

void main() {
    uv = 2.0 * vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = clip_from_square * vec4(uv, 0.0, 1.0);
    gl_Position.z = 0.0;
}
