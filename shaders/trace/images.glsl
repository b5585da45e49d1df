// The tracers' fetches for lib/material_record.glsl and lib/maps.glsl.
// Textures are all in one pool of texels, since a ray may meet more of them than there are samplers.
#include "lib/maps.glsl"
#include "trace/tables.glsl"

uniform sampler2D texel_pool;

// `modes` is 0 to repeat, 1 to clamp and 2 to mirror, for each axis.
vec2 wrapped(vec2 place, vec2 size, vec2 modes) {
    vec2 folded = size - 0.5 - abs(mod(place + 0.5, 2.0 * size) - size);
    vec2 inside = mix(mod(place + 0.5, size) - 0.5, folded, equal(modes, vec2(2.0)));
    return clamp(round(mix(inside, place, equal(modes, vec2(1.0)))), vec2(0.0), size - 1.0);
}

vec4 pooled(int address) {
    return texelFetch(texel_pool, ivec2(address & 8191, address >> 13), 0);
}

// A material's record is followed by three texels for each of the program's maps.
int material_address(int material) {
    return material * (MATERIAL_TEXELS + 3 * MAP_COUNT);
}

uvec4 material_texel(int material, int texel) {
    return bits_at(materials, material_address(material) + texel);
}

// Its address in the pool, its width, its height and its flags.
ivec4 map_image(int material, int map) {
    return ivec4(material_texel(material, MATERIAL_TEXELS + 3 * map + 2));
}

bool has_map(int material, int map) {
    return map >= 0 && map_image(material, map).y > 0;
}

vec4 map_texel(int material, int map, vec4 uv_sets) {
    if (!has_map(material, map)) return vec4(1.0);
    vec4 u_row = material_floats(material, MATERIAL_TEXELS + 3 * map);
    vec4 v_row = material_floats(material, MATERIAL_TEXELS + 3 * map + 1);
    ivec4 image = map_image(material, map);
    vec3 uv = vec3((image.w & 1) == 0 ? uv_sets.xy : uv_sets.zw, 1.0);
    vec2 size = vec2(image.yz), modes = vec2(u_row.w, v_row.w);
    vec2 place = vec2(dot(u_row.xyz, uv), 1.0 - dot(v_row.xyz, uv)) * size - 0.5;
    if ((image.w & 2) != 0) place = floor(place + 0.5);
    ivec2 low = ivec2(wrapped(floor(place), size, modes));
    ivec2 high = ivec2(wrapped(floor(place) + 1.0, size, modes));
    int upper = image.x + image.y * low.y, lower = image.x + image.y * high.y;
    return mix(mix(pooled(upper + low.x), pooled(upper + high.x), fract(place.x)),
               mix(pooled(lower + low.x), pooled(lower + high.x), fract(place.x)), fract(place.y));
}
