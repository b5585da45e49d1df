// Finds what is left for the next round. Colour is blended by maximum, and alpha is added up.
#include "raster/layers.glsl"

layout(location = 0) out vec4 out_left;

void main() {
    vec2 peeled = peeled_depths();
    if (gl_FragCoord.z <= peeled.x || gl_FragCoord.z >= peeled.y) discard;
    float number = texelFetch(layers_left, ivec2(gl_FragCoord.xy), 0).z + 1.0;
    out_left = vec4(-gl_FragCoord.z, gl_FragCoord.z, number, 1.0);
}
