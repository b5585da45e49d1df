// Covers the target, and shades the sphere that nearest_sphere.frag found at each sample.
#include "software/sphere_table.glsl"

uniform sampler2D nearest_spheres;
uniform usampler2D sphere_numbers;  // as in_numbers in raster/vertex.glsl

// These stand in for raster/varyings.glsl.
vec4 vertex_color;
#if MATERIAL_PER_INSTANCE
int material_number;
#endif

#include "raster/sphere_color.glsl"

void main() {
    int row = int(texelFetch(nearest_spheres, ivec2(gl_FragCoord.xy), 0).x) - 1;
    if (row < 0) discard;
    ivec4 numbers = ivec4(texelFetch(sphere_numbers, ivec2(row & 8191, row >> 13), 0));
    vertex_color = instance_color(numbers);
#if MATERIAL_PER_INSTANCE
    material_number = numbers.x;
#endif
    vec4 sphere = sphere_at(row), place = on_target(sphere);
    vec3 offset = vec3((gl_FragCoord.xy - place.xy) * place.zw, 0.0);
    shade_sphere(hit_sphere(sphere.xyz + sphere.w * offset, offset, sphere.w));
}
