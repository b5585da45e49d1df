// The scene as tables of texels, which renderer/methods/tracing fills. Rays are in view space.

uniform usampler2D shapes;     // each mesh's BVH and triangles, in its local coordinates
uniform usampler2D vertices;
uniform usampler2D instances;  // their BVH, and from first_instance on their records
uniform int first_instance;
uniform usampler2D materials;
uniform usampler2D emitters;

vec2 texel_size(usampler2D table) {
    return 1.0 / vec2(textureSize(table, 0));
}

// Not texelFetch, for which llvmpipe works out a mipmap level's layout in every lane.
uvec4 bits_at(usampler2D table, int address, vec2 texel_size) {
    return textureLod(table, (vec2(address & 8191, address >> 13) + 0.5) * texel_size, 0.0);
}

uvec4 bits_at(usampler2D table, int address) {
    return bits_at(table, address, texel_size(table));
}

vec4 floats_at(usampler2D table, int address) {
    return uintBitsToFloat(bits_at(table, address));
}

// Three rows. `vec4(point, 1) * rows` applies it.
mat3x4 rows_at(usampler2D table, int address) {
    return mat3x4(floats_at(table, address), floats_at(table, address + 1), floats_at(table, address + 2));
}

const int SPHERE = -1;  // in place of the address of a shape or a triangle

struct Instance {
    mat3x4 view_from_local;
    mat3x4 local_from_view;
    int shape;            // the address of its mesh's first node
    int root;
    int hidden;           // two bits for each kind of ray: its front, and its back
    int material;
    int first_vertex;
    float id;             // 1 + its row in the flat scene
    float error;          // how far rounding can move a point of it
    float light_density;  // with which light sampling picks it: by area, or as a whole if a sphere
    vec4 color;
};

Instance instance_at(int number) {
    int address = first_instance + 9 * number;
    ivec4 links = ivec4(bits_at(instances, address + 6));
    uvec4 last = bits_at(instances, address + 7);
    vec3 rest = uintBitsToFloat(last.yzw);
    return Instance(
        rows_at(instances, address), rows_at(instances, address + 3),
        links.x, links.y, links.z, links.w, int(last.x), rest.x, rest.y, rest.z,
        INSTANCE_COLORS != 0 ? floats_at(instances, address + 8) : vec4(1.0));
}
