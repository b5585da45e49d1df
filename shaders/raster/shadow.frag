// A caster's depth, which the light's view measures so that it runs from 0 to 1.
#include "raster/primitive.glsl"
#include "raster/fragment.glsl"

void main() {
    // One texel's slope: half of what the filter needs. lib/shadows.glsl adds the rest.
    float depth = -position_here().z, bias = fwidth(depth) + 3e-7;
    Mapped surface = surface_at(normal_here());
    discard_cut_outs(surface);
    cut_to_outline();

    // A translucent caster blocks some of each 3x3 texels, and the filter averages exactly those.
    ivec2 place = ivec2(gl_FragCoord.xy) % 3;
    if (ALPHA_BLEND != 0 && surface.alpha * 9.0 < float((place.x + 3 * place.y) * 4 % 9) + 0.5) discard;
    gl_FragDepth = depth + bias;
}
