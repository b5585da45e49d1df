// How varyings are interpolated, and the ones beyond position, normal and lit colour.
#if SCREEN_INTERPOLATION
#define SMOOTH_AT_CENTER noperspective
#else
#define SMOOTH_AT_CENTER smooth
#endif

// With several samples, a pixel's centre may lie outside a thin triangle that covers part of it.
// centroid keeps values from being extrapolated there, which would make silhouettes sparkle.
#if MULTISAMPLED
#define SMOOTH SMOOTH_AT_CENTER centroid
#else
#define SMOOTH SMOOTH_AT_CENTER
#endif

// A position is interpolated as a homogeneous point. Some drivers take a centroid's perspective
// from the pixel's centre, which scales all four numbers alike; dividing undoes that.
vec3 as_point(vec4 position) {
    return MULTISAMPLED != 0 ? position.xyz / position.w : position.xyz;
}

#if FRAGMENT_STAGE
#define VARYING in
#else
#define VARYING out
#endif

#if MESH_COLORS || INSTANCE_COLORS
SMOOTH VARYING vec4 vertex_color;
#endif
#if TANGENTS
SMOOTH VARYING vec4 view_tangent;  // w: which way round the bitangent is
#endif
#if UV_SETS > 0
SMOOTH_AT_CENTER VARYING vec4 uv_sets;  // not centroid, which would upset the choice of mipmap
#endif

// The texels of the material that every fragment needs are fetched once for each vertex.
#if MATERIAL_PER_INSTANCE
#define VARYING_TEXELS 5
flat VARYING uvec4 material_texels[VARYING_TEXELS];
flat VARYING int material_number;
#endif

#if SIDE_BY_NORMAL
SMOOTH VARYING float facing;  // n.v
#endif
#if MIRROR_OR_GLASS
flat VARYING float view_from_local_scale;
#endif
#if WRITES_INSTANCE
flat VARYING int instance_number;
#endif
#if WRITES_FACE
flat VARYING vec3 face_channel;
#endif
#if WRITES_BARYCENTRIC
smooth VARYING vec3 corner_weights;
#endif
