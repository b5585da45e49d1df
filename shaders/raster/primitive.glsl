// The point and the normal at a fragment, for the passes that serve every kind of primitive.
#include "lib/camera.glsl"
#include "raster/varyings.glsl"

#if SPHERES
#include "raster/sphere_hit.glsl"

SMOOTH in vec3 view_square_point;
SMOOTH in vec3 sphere_offset;
flat in float sphere_radius;

SphereHit hit_here() { return hit_sphere(view_square_point, sphere_offset, sphere_radius); }
vec3 position_here() { return hit_here().position; }
vec3 normal_here() { return hit_here().n; }

// Of a sphere's square, only what is within its outline is kept, at the sphere's own depth.
void cut_to_outline() {
    if (!hit_here().is_hit) discard;
    vec4 clip_point = clip_from_view * vec4(position_here(), 1.0);
    gl_FragDepth = 0.5 + 0.5 * clip_point.z / clip_point.w;
}
#else
SMOOTH in vec4 view_position;
SMOOTH in vec3 view_normal;

vec3 position_here() { return as_point(view_position); }
vec3 normal_here() { return unit(view_normal); }
void cut_to_outline() {}
#endif
