// A few simple shapes are quicker to try in turn, from a uniform block, than through a BVH.
// This is a part of intersect.glsl. renderer/methods/tracing/instances.py fills the block.

struct Listed {
    mat3x4 rows;  // a triangle's vertices in view space, or to the unit sphere, square or cube
    ivec4 links;  // its instance, its triangle, its hidden sides and apexes, and its second triangle
};

layout(std140) uniform List {
    Listed listed[64];
};

const int FIRST_PARALLELOGRAM = LISTED_TRIANGLES + LISTED_SPHERES;
const int FIRST_BOX = FIRST_PARALLELOGRAM + LISTED_PARALLELOGRAMS;
const int FIRST_BOX_FACE = FIRST_BOX + LISTED_BOXES;

#if HOLDS_LIST
// llvmpipe reads a uniform lane by lane, each time. A shader that casts many rays reads them once.
Listed held[FIRST_BOX_FACE + 1];

void hold_list() {
    for (int i = 0; i < FIRST_BOX_FACE; ++i) held[i] = listed[i];
}
#else
#define held listed
#endif

// Whether a side that is this far along the ray is the nearest so far. If so it lowers `nearest`.
bool is_nearer(Ray ray, float t, bool front, int hidden, inout float nearest) {
    float counted = front ? t : t + TIE * (length(ray.origin) + t);
    bool meets = (hidden & (front ? 1 : 2)) == 0 && t > ray.start && counted < nearest;
    if (meets) nearest = counted;
    return meets;
}

// Which of a parallelogram's triangles a point is in, and where.
Hit hit_on(Listed face, vec3 point, float t) {
    vec2 at = clamp(0.5 + 0.5 * (vec4(point, 1.0) * face.rows).xy, 0.0, 1.0);
    bool is_second = at.x + at.y > 1.0;
    if (is_second) at = 1.0 - at;
    int apex = face.links.z >> (is_second ? 10 : 8) & 3;
    vec3 w = vec3(1.0 - at.x - at.y, at);
    return Hit(t, face.links.x, is_second ? face.links.w : face.links.y, apex == 0 ? w.yz : apex == 1 ? w.xy : w.zx);
}

void meet_faces(Ray ray, inout Hit hit) {
    int face = NOTHING;
    float to_face = 0.0;
    for (int i = FIRST_PARALLELOGRAM; i < FIRST_BOX; ++i) {
        vec3 origin = vec4(ray.origin, 1.0) * held[i].rows, direction = ray.direction * mat3(held[i].rows);
        float t = -origin.z / (direction.z == 0.0 ? 1e-30 : direction.z);
        bool inside = all(lessThanEqual(abs(origin.xy + t * direction.xy), vec2(1.0)));
        if (is_nearer(ray, inside ? t : FAR, direction.z < 0.0, hidden_from(ray, held[i].links.z), hit.t)) {
            face = i;
            to_face = t;
        }
    }
    for (int i = FIRST_BOX; i < FIRST_BOX_FACE; ++i) {
        vec3 origin = vec4(ray.origin, 1.0) * held[i].rows, direction = ray.direction * mat3(held[i].rows);
        vec3 slowness = 1.0 / mix(direction, vec3(1e-20), lessThan(abs(direction), vec3(1e-20)));
        vec3 ins = (-sign(slowness) - origin) * slowness, outs = (sign(slowness) - origin) * slowness;
        float enters = largest(ins), leaves = -largest(-outs);
        int hidden = hidden_from(ray, held[i].links.z);
        bool front = enters > ray.start && (hidden & 1) == 0;
        float t = front ? enters : leaves;
        if (is_nearer(ray, enters <= leaves ? t : FAR, front, hidden, hit.t)) {
            vec3 ts = front ? ins : outs;
            int axis = t == ts.x ? 0 : t == ts.y ? 1 : 2;
            bool falls = (axis == 0 ? slowness.x : axis == 1 ? slowness.y : slowness.z) < 0.0;
            face = FIRST_BOX_FACE + 6 * (i - FIRST_BOX) + 2 * axis + int(falls == front);
            to_face = t;
        }
    }
    if (face != NOTHING) hit = hit_on(listed[face], ray.origin + to_face * ray.direction, hit.t);
}

void meet_list(Ray ray, inout Hit hit) {
    mat3 frame = ray_frame(ray.direction);
    float travelled = length(ray.origin);
    for (int i = 0; i < LISTED_TRIANGLES; ++i) {
        mat3x4 corners = held[i].rows;
        ivec4 links = held[i].links;
        vec3 a = (corners[0].xyz - ray.origin) * frame, b = (corners[1].xyz - ray.origin) * frame;
        vec3 c = (corners[2].xyz - ray.origin) * frame;
        if (meets_triangle(a, b, c, hidden_from(ray, links.z), ray.start, travelled, hit)) {
            hit = Hit(hit.t, links.x, links.y, hit.weights);
        }
    }
    for (int i = LISTED_TRIANGLES; i < FIRST_PARALLELOGRAM; ++i) {
        vec3 origin = vec4(ray.origin, 1.0) * held[i].rows;
        vec3 direction = vec4(ray.direction, 0.0) * held[i].rows;
        ivec4 links = held[i].links;
        if (meets_sphere(origin, direction, hidden_from(ray, links.z), ray.start, hit)) hit.instance = links.x;
    }
    if (LISTED_PARALLELOGRAMS + LISTED_BOXES > 0) meet_faces(ray, hit);
    work += 1 + FIRST_BOX_FACE / 4;
}
