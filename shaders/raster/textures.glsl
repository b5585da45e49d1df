// The rasteriser's fetch for lib/maps.glsl. A material's first seven maps have a sampler each. Any
// more are layers of one array, so that no material needs more samplers than OpenGL 3.3 promises.

// A placement's first two rows take uv to the image. Its last row is 1 for each axis that mirrors,
// and then the number of the uv set.
uniform mat3 map_placements[MAP_COUNT + 1];
uniform sampler2D map_0, map_1, map_2, map_3, map_4, map_5, map_6;
uniform sampler2DArray map_layers;
uniform vec4 layer_modes[MAP_COUNT + 1];  // 1 for each axis that clamps; the size, if it is nearest

// The layers share one sampler, which repeats and interpolates.
vec4 layer_texel(int map, vec2 at) {
    vec4 modes = layer_modes[map];
    vec2 size = vec2(textureSize(map_layers, 0).xy);
    vec2 place = modes.z > 0.0 ? (floor(at * modes.zw) + 0.5) / modes.zw : at;
    place = mix(place, clamp(place, 0.5 / size, 1.0 - 0.5 / size), bvec2(modes.xy));
    return textureGrad(map_layers, vec3(place, map - OWN_SAMPLERS), dFdx(at), dFdy(at));
}

bool has_map(int material, int map) {
    return map >= 0;
}

// `map` is always a constant, so one branch is left.
vec4 map_texel(int material, int map, vec4 uv_sets) {
    if (map < 0) return vec4(1.0);
    mat3 placement = map_placements[max(map, 0)];
    vec2 uv = placement[2].z == 0.0 ? uv_sets.xy : uv_sets.zw;
    vec2 placed = (placement * vec3(uv, 1.0)).xy;
    // moderngl offers no mirrored wrap mode, but folding a clamped axis gives the same texels.
    vec2 folded = 1.0 - abs(mod(placed, 2.0) - 1.0);
    vec2 at = mix(placed, folded, bvec2(placement[0].z, placement[1].z));
    at.y = 1.0 - at.y;  // images are stored top row first
#if MAP_COUNT > OWN_SAMPLERS
    if (map >= OWN_SAMPLERS) return layer_texel(max(map, 0), at);
#endif
    if (MAP_COUNT > 6 && map == 6) return texture(map_6, at);
    if (MAP_COUNT > 5 && map == 5) return texture(map_5, at);
    if (MAP_COUNT > 4 && map == 4) return texture(map_4, at);
    if (MAP_COUNT > 3 && map == 3) return texture(map_3, at);
    if (MAP_COUNT > 2 && map == 2) return texture(map_2, at);
    if (MAP_COUNT > 1 && map == 1) return texture(map_1, at);
    return MAP_COUNT > 0 ? texture(map_0, at) : vec4(1.0);
}
