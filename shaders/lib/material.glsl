// A material at one point, as the reflection models take it, and what they give back.
#include "lib/math.glsl"
#if REFLECTION_LAYERED
#include "layers/layers.glsl"
#endif

// Where a material is, for a user's shader. Both vectors are in the world.
struct SurfacePoint {
    vec3 position;
    vec3 normal;
    vec2 uv;
};

struct Material {
    vec3 ambient;     // k_a
    vec3 diffuse;     // k_d; for ggx, the base colour
    vec3 specular;    // k_s
    vec3 emission;    // k_e
    float shininess;  // alpha
    float opacity;
    float metallic;
    vec2 roughness;   // along the tangent, and across it
    vec3 tangent;     // at right angles to n; it matters only if the two roughnesses differ
    float occlusion;  // the share of ambient and environment light that arrives
    // The rest matter only where one program draws many materials, as a tracer's does.
    int model;
    float through;    // 1 for sides: through
    int table;        // which of the measured tables
    int sky_flags;    // how it takes the light of a style's room
#if REFLECTION_LAYERED
    Layers layers;
#endif
#if USER_CODE
    SurfacePoint point;
#endif
};

// What a surface sends towards v from a light of colour 1 along l: pi times the BRDF times n.l.
struct Reflected {
    vec3 diffuse;
    vec3 specular;
};

// MODELS has a bit for each model of the program. With only one, this is a constant.
bool uses(Material k, int model) {
    return (MODELS & 1 << model) != 0 && (MODELS == 1 << model || k.model == model);
}

// They are bits of a material's flags, and of the kind of a ray that leaves it.
const int DIMS_SKY = 128, GREYS_SKY = 256;

// For a colour map the room has no tint, and it is 1 on a surface that faces its key light.
vec3 diffuse_sky(int flags, vec3 radiance) {
    const float brightest = 1.3;
    bool is_grey = ANY_GREYED_SKY != 0 && (flags & GREYS_SKY) != 0;
    return is_grey ? vec3(luminance(radiance) / brightest) : radiance;
}

// A classic material's k_s is meant for small lights, and would mirror far too much of a room.
vec3 specular_sky(int flags, vec3 radiance) {
    return ANY_DIMMED_SKY != 0 && (flags & DIMS_SKY) != 0 ? 0.22 * radiance : radiance;
}

// For the formulas that keep a glint at an index of 1, where there is no interface: it fades them out.
float interface_strength(float ior) {
    return min(20.0 * abs(ior - 1.0), 1.0);
}

// What a vertex colour or a texel does to a material.
Material tinted(Material k, vec3 color) {
    k.ambient *= color;
    k.diffuse *= color;
    return k;
}

// What a normal map's texel does to n. The tangent's w says which way round the bitangent is.
vec3 apply_normal_map(vec3 n, vec4 tangent, vec3 texel, float strength) {
    vec3 t = unit(tangent.xyz - dot(tangent.xyz, n) * n);
    vec3 local = (2.0 * texel - 1.0) * vec3(strength, strength, 1.0);
    return unit(mat3(t, sign(tangent.w) * cross(n, t), n) * local);
}
