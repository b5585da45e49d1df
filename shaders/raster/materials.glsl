// The rasteriser's fetch for lib/material_record.glsl.
#include "lib/material_record.glsl"

// Whether a texture multiplies k_a and k_d, rather than the whole lit colour.
#define TEXTURE_TINTS (TEXTURE_MAP >= 0 && TEXTURE_MODULATES == 0)

// It is stored as 4 x 16 bits, in the last two of an instance's numbers.
vec4 instance_color(ivec4 numbers) {
    return vec4(numbers.zzww >> ivec4(0, 16, 0, 16) & 0xffff) / 65535.0;
}

#if MATERIAL_PER_INSTANCE
uniform usampler2D materials;

uvec4 material_texel(int material, int texel) {
#if FRAGMENT_STAGE && defined(VARYING_TEXELS)
    if (texel < VARYING_TEXELS) return material_texels[min(texel, VARYING_TEXELS - 1)];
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
