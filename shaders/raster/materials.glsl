// The rasteriser's fetch for lib/material_record.glsl.
#include "lib/material_record.glsl"

#if MATERIAL_PER_INSTANCE
uniform usampler2D materials;

uvec4 material_texel(int material, int texel) {
#if FRAGMENT_STAGE && !BALLS_AS_POINTS
    if (texel < CARRIED_TEXELS) return carried_material[min(texel, CARRIED_TEXELS - 1)];
#endif
    int address = MATERIAL_TEXELS * material + texel;
    return texelFetch(materials, ivec2(address & 8191, address >> 13), 0);
}
#else
uniform uvec4 draw_material[MATERIAL_TEXELS];  // all the instances have the same

uvec4 material_texel(int material, int texel) {
    return draw_material[texel];
}
#endif
