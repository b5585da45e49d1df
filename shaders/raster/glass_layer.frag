// Follows the colour pass's fragment stage, and keeps only the layer that glass_peel.frag found.
uniform sampler2D glass_layer;

void main() {
    vec2 layer = texelFetch(glass_layer, ivec2(gl_FragCoord.xy), 0).xy;
    if (float(instance_number) != layer.y || gl_FragCoord.z < layer.x - 1e-6) discard;
}
