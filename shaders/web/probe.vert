// With probe.frag, the least program: a driver that refuses it compiles no GLSL ES at all.
void main() {
    gl_Position = vec4(0.0);
}
