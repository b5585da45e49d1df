// Phong shading, or none, at a point of an exact sphere.
#include "raster/color.glsl"
#include "raster/sphere_hit.glsl"

void shade_sphere(SphereHit hit) {
    Mapped surface = surface_at(hit.n);
    Material k = fragment_material(surface, hit.position);
    Lit lit = Lit(k.diffuse, k.emission);
    if (SHADING_UNLIT == 0) lit = illuminate(k, hit.position, hit.n, WITH_SHADOWS);
#if MIRROR_OR_GLASS
    write_color(surface, with_mirror_and_glass(lit, k, hit.position, hit.n));
#else
    write_color(surface, lit.body + lit.rest);
#endif
}
