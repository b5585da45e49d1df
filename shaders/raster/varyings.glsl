// What crosses a triangle. Each stage defines VARYING as out or in.
#include "lib/camera.glsl"

#define LIT_PER_VERTEX (SHADING_FLAT || SHADING_GOURAUD)
#define CARRIES_SURFACE (!LIT_PER_VERTEX || SHADOWS || OCCLUDED || ALPHA_MASK || ALPHA_BLEND)
#define CARRIES_TWO_PARTS (TEXTURE_MAP >= 0 && !TEXTURE_MODULATES)

#if SCREEN_INTERPOLATION
#define ACROSS noperspective
#else
#define ACROSS smooth
#endif

// With several samples, a pixel's centre may lie outside a thin triangle that covers part of it.
// centroid keeps values from being extrapolated there, which would make silhouettes sparkle.
#if MULTISAMPLED
#define INSIDE ACROSS centroid
#else
#define INSIDE ACROSS
#endif

#if SHADING_FLAT
#define CARRIED flat
#else
#define CARRIED INSIDE
#endif

#if BALLS_AS_POINTS
#include "raster/found_ball.glsl"
#else

// Flat and Gouraud shading carry a lit colour for each side.
#if LIT_PER_VERTEX
CARRIED VARYING vec3 front_body;
CARRIED VARYING vec3 back_body;
#if CARRIES_TWO_PARTS
CARRIED VARYING vec3 front_rest;
CARRIED VARYING vec3 back_rest;
#endif
#endif

// Phong shading carries what lighting needs. So do the others for shadows and for alpha.
#if CARRIES_SURFACE
INSIDE VARYING vec4 view_position;  // homogeneous: see position_here()
INSIDE VARYING vec3 view_normal;
#if VERTEX_COLORS
INSIDE VARYING vec4 vertex_color;
#endif
#if TANGENTS
INSIDE VARYING vec4 view_tangent;  // w: which way round the bitangent is
#endif
#endif

// A fetch for each fragment is slow on software drivers, so the texels that every fragment needs
// are fetched for each vertex instead.
#if MATERIAL_PER_INSTANCE
const int CARRIED_TEXELS = 5;
flat VARYING uvec4 carried_material[CARRIED_TEXELS];
flat VARYING int material_number;
#endif

#if MIRROR_OR_GLASS
flat VARYING float view_from_local_scale;
#endif

#if DRAWS_BALLS
flat VARYING float ball_radius;
#endif

#if WRITES_DATA
flat VARYING int instance_number;
#endif
#if WRITES_FACE
flat VARYING vec3 face_channel;
#endif
#if WRITES_BARYCENTRIC
smooth VARYING vec3 corner_weights;
#endif

#if UV_SETS > 0
ACROSS VARYING vec4 uv_sets;  // not centroid, which would upset the choice of mipmap
#endif
#endif
