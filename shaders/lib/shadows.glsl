// How much of a light a point can see, from depth maps that share one atlas.
#include "lib/lights.glsl"

// Where rays have found how much of the area lights arrives, those lights have no maps.
float traced_area_share = 1.0;

#if SHADOWS
struct ShadowMap {
    mat4 map_from_view;  // to x and y from -w to w, and to depth from 0 to 1, which needs no w
    vec2 atlas_center;
    float atlas_radius;
    float coarser_maps;  // how many that follow show the same casters, and are skipped after it
};

const int MOST_MAPS = 200;
layout(std140) uniform Shadows {
    ShadowMap shadow_maps[MOST_MAPS];
};
uniform sampler2DShadow shadow_atlas;

// The mean over a square three texels wide. It touches four texels each way, with the weights
// 1 - f, 1, 1 and f, and one bilinear comparison placed between two of them weighs both.
float filtered(sampler2DShadow atlas, vec2 at, float depth) {
    vec2 size = vec2(textureSize(atlas, 0));
    vec2 f = fract(at * size - 0.5), center = at * size - f;
    vec2 low = (center - 1.0 + 1.0 / (2.0 - f)) / size, high = (center + 1.0 + f / (1.0 + f)) / size;
    vec4 lit = vec4(textureLod(atlas, vec3(low, depth), 0.0),
                    textureLod(atlas, vec3(high.x, low.y, depth), 0.0),
                    textureLod(atlas, vec3(low.x, high.y, depth), 0.0),
                    textureLod(atlas, vec3(high, depth), 0.0));
    vec2 share = (1.0 + f) / 3.0, rows = mix(lit.xz, lit.yw, share.x);
    return mix(rows.x, rows.y, share.y);
}

// The point is lifted off its surface by two texels of this map. With the bias that the maps are
// drawn with, that keeps a surface from shadowing itself at any scale and at any slope.
vec3 place_in(sampler2DShadow atlas, ShadowMap map, vec3 view_position, vec3 n) {
    vec4 in_map = map.map_from_view * vec4(view_position, 1.0);
    float half_side = map.atlas_radius * float(textureSize(atlas, 0).x);
    float texel_width = in_map.w / (half_side * length(transpose(map.map_from_view)[0].xyz));
    in_map += map.map_from_view * vec4(2.0 * texel_width * n, 0.0);
    return vec3(map.atlas_center + map.atlas_radius * in_map.xy / in_map.w, in_map.z);
}

#if VEILS
// Translucent casters and glass have a coarser atlas of the same layout.
uniform sampler2DShadow veil_depths;  // dithered by how much each veil blocks
// The product of all that lie before the first opaque caster, and roughly the depth of the nearest.
uniform sampler2D veil_colors;

vec3 passed_to(float depth, ivec2 texel) {
    vec4 veils = texelFetch(veil_colors, texel, 0);
    return depth > veils.a - 1e-3 ? veils.rgb : vec3(1.0);
}

vec3 past_veils(ShadowMap map, vec3 view_position, vec3 n) {
#if ALPHA_BLEND || ANY_GLASS || ANY_TRANSMISSION
    // A veil's own layer and those behind it are in the product too, so it has only the depths.
    vec3 place = place_in(veil_depths, map, view_position, n);
    return vec3(filtered(veil_depths, place.xy, place.z));
#else
    vec3 place = place_in(shadow_atlas, map, view_position, n);
    vec2 at = place.xy * vec2(textureSize(veil_colors, 0)) - 0.5, share = fract(at);
    ivec2 low = ivec2(at), high = low + 1;
    return mix(mix(passed_to(place.z, low), passed_to(place.z, ivec2(high.x, low.y)), share.x),
               mix(passed_to(place.z, ivec2(low.x, high.y)), passed_to(place.z, high), share.x), share.y);
#endif
}
#endif

// How much one of an area light's points lights this one. They lie as shadow_views.py puts them.
float weight_of(Light light, int point, int points, vec3 view_position, vec3 n) {
    int grid = int(sqrt(float(points)) + 0.5), row = point / grid, column = point % grid;
    vec2 place = 2.0 * (vec2(point, column * grid + grid - 1 - row) + 0.5) / float(points) - 1.0;
    vec3 offset = light.view_position.xyz + half_sides(light) * (place * vec2(1, -1)) - view_position;
    return max(dot(n, offset), 0.0) / pow(dot(offset, offset) + 1e-12, 2.0) + 1e-12;
}

bool is_in_map(int number, vec3 view_position) {
    vec4 in_map = shadow_maps[number].map_from_view * vec4(view_position, 1.0);
    return max(abs(in_map.x), abs(in_map.y)) < in_map.w;
}

vec3 through_map(ShadowMap map, vec3 view_position, vec3 n) {
    vec3 place = place_in(shadow_atlas, map, view_position, n);
    vec3 lit = vec3(filtered(shadow_atlas, place.xy, place.z));
#if VEILS
    lit *= past_veils(map, view_position, n);
#endif
    return lit;
}

// The first map from this one on that shows the point, or else `end`.
int map_showing(vec3 view_position, int number, int end) {
    while (number < end && !is_in_map(number, view_position)) ++number;
    return number;
}

// Each group of casters counts once, by its finest map that shows the point. The search comes
// first, so that neighbouring fragments filter their maps together, whichever those are.
vec3 through_maps(int first, int count, vec3 view_position, vec3 n) {
    vec3 lit = vec3(1.0);
#if SINGLE_MAPS
    if (count > 0 && is_in_map(first, view_position)) lit = through_map(shadow_maps[first], view_position, n);
#else
    int end = first + count, number = map_showing(view_position, first, end);
    do {
        if (number < end) {
            ShadowMap map = shadow_maps[number];
            lit *= through_map(map, view_position, n);
            number = map_showing(view_position, number + 1 + int(map.coarser_maps), end);
        }
    } while (number < end);
#endif
    return lit;
}

// An area light is seen from several points, each with its own run of maps.
vec3 unshadowed(Light light, vec3 view_position, vec3 n) {
    int run = int(light.shadow_maps), first = run & 255, count = run >> 8 & 255, points = run >> 16;
    if (ANY_AREA == 0) return through_maps(first, count, view_position, n);
    vec3 sum = vec3(0.0);
    float weights = 0.0;
    for (int point = 0; point < points; ++point) {
        vec3 lit = through_maps(first + point * count, count, view_position, n);
        float weight = is_area(light) ? weight_of(light, point, points, view_position, n) : 1.0;
        sum += weight * lit;
        weights += weight;
    }
    return points > 0 ? sum / weights : vec3(is_area(light) ? traced_area_share : 1.0);
}
#else
// A uniform block counts as used once it is declared, and would then need a buffer.
vec3 unshadowed(Light light, vec3 view_position, vec3 n) {
    return vec3(1.0);
}
#endif
