#version 330 core
// Runs once for each fragment. Each `in` is a blend of what the triangle's vertices put out.
in vec3 lit;
out vec4 frag_color;

void main() {
    frag_color = vec4(lit, 1.0);
}
