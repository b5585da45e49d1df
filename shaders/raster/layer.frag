// One translucent layer, premultiplied, to be blended with the others.
uniform sampler2D layer;  // colour times optical thickness, and the thickness; or already premultiplied

layout(location = 0) out vec4 out_color;

void main() {
    vec4 sum = texelFetch(layer, ivec2(gl_FragCoord.xy), 0);
    out_color = IS_PREMULTIPLIED != 0 ? sum : (1.0 - exp(-sum.a)) * vec4(sum.rgb / max(sum.a, 1e-30), 1.0);
}
