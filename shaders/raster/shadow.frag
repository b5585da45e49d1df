// A caster's depth, which the light's view measures so that it runs from 0 to 1.
#define VARYING in
#include "raster/varyings.glsl"
#include "raster/fragment.glsl"

void main() {
    // One texel's slope: half of what the filter needs. lib/shadows.glsl adds the rest.
    float depth = -position_here().z, bias = fwidth(depth) + 3e-7;

    // A translucent caster blocks some of each 3x3 texels, and the filter averages exactly those.
    ivec2 place = ivec2(gl_FragCoord.xy) % 3;
    if (opacity_of(surface_here()) * 9.0 < float((place.x + 3 * place.y) * 4 % 9) + 0.5) discard;
    gl_FragDepth = depth + bias;
}
