// The ground's shadow, baked from above: black of that opacity, to go over the background.
uniform sampler2D shadow;

in vec2 uv;
layout(location = 0) out vec4 out_color;

void main() {
    vec2 inside = smoothstep(0.0, 0.05, min(uv, 1.0 - uv));
    out_color = vec4(0.0, 0.0, 0.0, inside.x * inside.y * texture(shadow, uv).r);
}
