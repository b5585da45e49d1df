// The reflection model for pairs of directions, with n along z and the tangent along x.
#include "raster/materials.glsl"
#include "lib/maps.glsl"
#include "lib/reflection.glsl"

uniform sampler2D light_directions;
uniform sampler2D viewer_directions;

layout(location = 0) out vec4 out_diffuse;
layout(location = 1) out vec4 out_specular;

bool has_map(int material, int map) {
    return false;
}

vec4 map_texel(int material, int map, vec4 uv_sets) {
    return vec4(1.0);
}

void main() {
    ivec2 pair = ivec2(gl_FragCoord.xy);
    Material k = material_of(material_record(0));
    k = apply_maps(0, k, vec3(0.0, 0.0, 1.0), vec4(1.0, 0.0, 0.0, 1.0), vec4(0.0)).k;
#ifdef HAS_AT_POINT
    k = at_point(k, vec3(0.0), vec3(0.0, 0.0, 1.0), vec2(0.0));
#endif
    vec3 l = texelFetch(light_directions, pair, 0).xyz, v = texelFetch(viewer_directions, pair, 0).xyz;
    Reflected reflected = reflection(k, vec3(0.0, 0.0, 1.0), l, v);
    out_diffuse = vec4(reflected.diffuse, 1.0);
    out_specular = vec4(reflected.specular, 1.0);
}
