// Where a fragment's ray meets the sphere that spheres.vert drew a square for.
#include "lib/camera.glsl"

struct SphereHit {
    vec3 position;  // in view space
    vec3 n;
    bool is_hit;
};

// The ray crosses the square at `square_point`, which is `offset` radii from the centre.
SphereHit hit_sphere(vec3 square_point, vec3 offset, float radius) {
    vec3 ray = is_orthographic_view() ? vec3(0.0, 0.0, -1.0) : unit(square_point);
    vec3 nearest = offset - dot(offset, ray) * ray;
    float squared_half_chord = 1.0 - dot(nearest, nearest);
    vec3 n = nearest - sqrt(max(squared_half_chord, 0.0)) * ray;
    return SphereHit(square_point + radius * (n - offset), n, squared_half_chord >= 0.0);
}
