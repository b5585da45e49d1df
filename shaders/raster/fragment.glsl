// The surface at a fragment: its side, its normal, its material and its opacity.
#include "lib/camera.glsl"
#include "lib/maps.glsl"
#include "raster/materials.glsl"
#include "raster/textures.glsl"

#if UV_SETS == 0
const vec4 uv_sets = vec4(0.0);
#endif
#if !TANGENTS
const vec4 view_tangent = vec4(0.0);
#endif
#if !MATERIAL_PER_INSTANCE
const int material_number = 0;
#endif

bool is_front() {
#if SIDE_BY_NORMAL
    return facing > -ROUNDING;
#else
    return TWO_SIDED == 0 || gl_FrontFacing;
#endif
}

// The material under its vertex colour and its maps. On a back face, the normal is turned round.
Mapped surface_at(vec3 n) {
    Material k = material_of(material_record(material_number));
#if MESH_COLORS || INSTANCE_COLORS
    if (COLORS_ARE_LIGHT == 0) k = tinted(k, vertex_color.rgb);
    k.opacity *= vertex_color.a;
#endif
    Mapped surface = apply_maps(material_number, k, n, view_tangent, uv_sets);
    if (!is_front()) surface.n = -surface.n;
#if REFLECTION_LAYERED
    if (!is_front()) surface.k.layers.clearcoat_normal *= -1.0;
#endif
    return surface;
}

// What a user's shader makes of the material there.
Material at_fragment(Material k, vec3 position, vec3 n) {
#ifdef HAS_AT_POINT
    k = at_point(k, position, n, uv_sets.xy);
#endif
    return k;
}

#if MIRROR_OR_GLASS
uniform vec2 glass_lengths;  // the mesh's own unit, and its least extent, in local coordinates
uniform float view_scale;    // in the world

// How far light goes inside glass. A thickness below 0 is taken from the mesh's size.
float way_through(float thickness) {
    return view_from_local_scale * (thickness < 0.0 ? glass_lengths.y : thickness * glass_lengths.x);
}

vec3 unabsorbed_over(float way) {
    return exp(-material_record(material_number).extinction * way * view_scale);
}
#endif

// Call it last: after a discard, neighbouring fragments have no derivatives to choose mipmaps by.
void discard_cut_outs(Mapped surface) {
    if (ALPHA_MASK != 0 && surface.alpha < material_record(material_number).alpha_cutoff) discard;
    if (ALPHA_BLEND != 0 && surface.alpha <= 0.0) discard;
}
