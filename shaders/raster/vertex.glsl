// What every vertex stage does besides placing and lighting the vertex: it hands on the attributes
// that textures, vertex colours and the data outputs need.
#include "raster/varyings.glsl"
#include "raster/materials.glsl"

in vec4 in_uv;  // two sets
in vec4 in_color;
in ivec4 in_numbers;  // for each instance: its material's number, its own, and its colour
#if TANGENTS
in vec4 in_tangent;
#endif
#if WRITES_BARYCENTRIC
in vec3 in_weights;
#endif
#if WRITES_FACE
in vec3 in_face;
#endif

invariant gl_Position;  // translucent layers are found by one program and drawn by another

vec4 own_color() {
    vec4 of_mesh = MESH_COLORS != 0 ? in_color : vec4(1.0);
    return INSTANCE_COLORS != 0 ? of_mesh * instance_color(in_numbers) : of_mesh;
}

// The material as it is lit at a vertex. Mapped emission is added for each fragment instead.
Material vertex_material(vec3 position, vec3 n) {
    Material k = tinted(material_of(material_record(in_numbers.x)), own_color().rgb);
    if (EMISSION_TEXTURE_MAP >= 0) k.emission = vec3(0.0);
#ifdef HAS_AT_POINT
    k = at_point(k, position, n, in_uv.xy);
#endif
    return k;
}

void pass_on_attributes(mat4x3 view_from_model, mat3 normal_matrix) {
#if MESH_COLORS || INSTANCE_COLORS
    vertex_color = own_color();
#endif
#if TANGENTS
    float mirrored = sign(determinant(normal_matrix));
    view_tangent = vec4(unit(mat3(view_from_model) * in_tangent.xyz), in_tangent.w * mirrored);
#endif
#if UV_SETS > 0
    uv_sets = in_uv;
#endif
#if MATERIAL_PER_INSTANCE
    for (int i = 0; i < VARYING_TEXELS; ++i) material_texels[i] = material_texel(in_numbers.x, i);
    material_number = in_numbers.x;
#endif
#if MIRROR_OR_GLASS
    view_from_local_scale = pow(abs(determinant(mat3(view_from_model))), 1.0 / 3.0);
#endif
#if WRITES_INSTANCE
    instance_number = in_numbers.y;
#endif
#if WRITES_FACE
    face_channel = in_face;
#endif
#if WRITES_BARYCENTRIC
    corner_weights = in_weights;
#endif
}
