// What a ray has hit: its place, its normals and its material.
#include "lib/fresnel.glsl"
#include "trace/images.glsl"
#include "trace/intersect.glsl"

struct Surface {
    vec3 position;
    vec3 rounded;  // where it would be if the triangle curved as its normals say (Hanika 2021)
    vec3 plane_normal;  // both normals are of the side that the ray met
    vec3 n;
    vec2 uv;
    bool is_front;
    bool is_unlit;
    Material k;
    float mirror;
    float transmission;
    float ior;
    int medium;  // 1 + the number of the material that fills the object, or 0
    bool sees_rig_environment;
    Instance instance;
};

struct Shape {
    vec3 position;
    vec3 rounded;
    vec3 plane_normal;  // both normals are of the front
    vec3 n;
    vec4 uv_sets;
    vec4 color;
    vec4 tangent;  // in local coordinates
};

vec3 view_normal(Instance instance, vec3 local_normal) {
    return unit(mat3(instance.local_from_view) * local_normal);
}

Shape sphere_at(Instance instance, vec3 view_point) {
    vec3 p = unit(vec4(view_point, 1.0) * instance.local_from_view);
    vec3 position = vec4(p, 1.0) * instance.view_from_local, n = view_normal(instance, p);
    vec2 uv = vec2(0.5 + atan(p.x, p.z + 1e-30) / (2.0 * PI), atan(length(p.xz), -p.y) / PI);
    return Shape(position, position, n, n, uv.xyxy, vec4(1.0), vec4(p.z, 0.0, -p.x, 1.0));
}

mat3x4 vertex_values(ivec3 addresses, int offset) {
    addresses += offset;
    return mat3x4(floats_at(vertices, addresses.x), floats_at(vertices, addresses.y), floats_at(vertices, addresses.z));
}

Shape triangle_at(Instance instance, Hit hit, vec3 direction) {
    mat3 corners, normals;
    ivec3 addresses;
    for (int i = 0; i < 3; ++i) {
        uvec4 corner = bits_at(shapes, hit.triangle + i);
        corners[i] = uintBitsToFloat(corner.xyz);
        addresses[i] = (instance.first_vertex + int(corner.w)) * (1 + UV_SETS + VERTEX_COLORS + TANGENTS);
        normals[i] = view_normal(instance, floats_at(vertices, addresses[i]).xyz);
    }
    vec3 w = vec3(1.0 - hit.weights.x - hit.weights.y, hit.weights);
    vec3 along = corners[1] - corners[0], across = corners[2] - corners[0];
    vec3 point = corners[0] + w.y * along + w.z * across;
    Shape shape = Shape(
        vec4(point, 1.0) * instance.view_from_local, vec3(0.0),
        view_normal(instance, cross(unit(along), across)), unit(normals * w), vec4(0.0), vec4(1.0), vec4(0.0));
    float side = -sign(dot(shape.plane_normal, direction));
    shape.rounded = shape.position;
    for (int i = 0; i < 3; ++i) {
        float height = dot(vec4(corners[i] - point, 0.0) * instance.view_from_local, side * normals[i]);
        shape.rounded += w[i] * max(height, 0.0) * side * normals[i];
    }
    if (UV_SETS != 0) shape.uv_sets = vertex_values(addresses, 1) * w;
    if (VERTEX_COLORS != 0) shape.color = vertex_values(addresses, 1 + UV_SETS) * w;
    if (TANGENTS != 0) shape.tangent = vertex_values(addresses, 1 + UV_SETS + VERTEX_COLORS) * w;
    return shape;
}

void apply_material(Shape shape, inout Surface s) {
    MaterialRecord record = material_record(s.instance.material);
    shape.color *= s.instance.color;
    Material k = tinted(material_of(record), shape.color.rgb);
    k.opacity *= shape.color.a;
    k.through = float(LIT_THROUGH != 0 && has_flag(record, THROUGH));
    vec4 tangent = vec4(0.0);
    if (TANGENTS != 0) {
        tangent.xyz = unit(vec4(shape.tangent.xyz, 0.0) * s.instance.view_from_local);
        tangent.w = shape.tangent.w * sign(determinant(mat3(s.instance.view_from_local)));
    }
    Mapped mapped = apply_maps(s.instance.material, k, shape.n, tangent, shape.uv_sets);
    s.n = mapped.n;
    s.k = tinted(mapped.k, mapped.texel);
    if (TEXTURE_MAP >= 0 && has_flag(record, MODULATES)) {
        s.k.specular *= mapped.texel;
        s.k.emission *= mapped.texel;
    }
    s.k.opacity = 1.0;
    if (ANY_ALPHA != 0 && has_flag(record, MASKED)) s.k.opacity = step(record.alpha_cutoff, mapped.alpha);
    if (ANY_ALPHA != 0 && has_flag(record, BLENDED)) s.k.opacity = mapped.alpha;

    s.is_unlit = ANY_UNLIT != 0 && has_flag(record, UNLIT);
    s.mirror = ANY_MIRROR != 0 ? record.mirror : 0.0;
    s.transmission = ANY_GLASS != 0 ? record.transmission : 0.0;
    s.ior = record.ior;
    s.medium = SUBSURFACE != 0 && has_flag(record, FILLED) ? 1 + s.instance.material : 0;
    s.sees_rig_environment = has_flag(record, SEES_RIG_ENVIRONMENT);
}

Surface surface_at(Ray ray, Hit hit) {
    Surface s;
    s.instance = instance_at(hit.instance);
    Shape shape;
    if (ANY_SPHERE != 0 && hit.triangle == SPHERE) shape = sphere_at(s.instance, ray.origin + hit.t * ray.direction);
    else shape = triangle_at(s.instance, hit, ray.direction);
    apply_material(shape, s);

    s.is_front = dot(shape.plane_normal, ray.direction) < 0.0;
    s.position = shape.position;
    s.rounded = shape.rounded;
    s.uv = shape.uv_sets.xy;
    s.plane_normal = s.is_front ? shape.plane_normal : -shape.plane_normal;
    s.n = s.is_front ? s.n : -s.n;
#ifdef HAS_AT_POINT
    s.k = at_point(s.k, s.position, s.n, s.uv);
#endif
#if REFLECTION_LAYERED
    if (!s.is_front) s.k.layers.clearcoat_normal *= -1.0;
    if (!s.is_front && s.k.layers.transmission > 0.0 && s.k.layers.thickness != 0.0) s.k.layers.eta = 1.0 / s.k.layers.eta;
#endif
    return s;
}

// Seen from behind its smoothed normal, a surface would reflect nothing.
Surface facing(Surface s, vec3 v) {
    if (dot(s.n, v) <= 0.0) s.n = reflect(s.n, v);
#if REFLECTION_LAYERED
    vec3 coat = s.k.layers.clearcoat_normal;
    if (dot(coat, v) <= 0.0) s.k.layers.clearcoat_normal = reflect(coat, v);
#endif
    return s;
}

// Just off the surface, so that a ray from there cannot meet it again by rounding.
vec3 offset_origin(Surface s, bool to_far_side) {
    return s.position + (to_far_side ? -1.0 : 1.0) * s.instance.error * s.plane_normal;
}

