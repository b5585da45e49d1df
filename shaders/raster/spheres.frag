// The colour of an impostor: each fragment finds its own point of the sphere.
#include "raster/primitive.glsl"
#include "raster/sphere_color.glsl"

void main() {
    shade_sphere(hit_here());
    cut_to_outline();
}
