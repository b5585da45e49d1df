// A rectangle of even radiance that shines from its front.
#include "lib/lights.glsl"
#include "lib/reflection.glsl"

// One edge's part of Lambert's formula for the light from a polygon.
vec3 edge_term(vec3 a, vec3 b) {
    vec3 across = cross(unit(a), unit(b));
    return atan(length(across), dot(unit(a), unit(b))) * unit(across) / (2.0 * PI);
}

// Its dot product with n is the form factor of the part above n's horizon, exactly.
vec3 form_vector(vec3 corners[4], vec3 n) {
    vec3 sum = vec3(0.0), sets = n, rises = n;
    for (int i = 0; i < 4; ++i) {
        vec3 a = corners[i], b = corners[(i + 1) & 3];
        float height_a = dot(a, n), height_b = dot(b, n);
        if ((height_a > 0.0) != (height_b > 0.0)) {
            vec3 crossing = mix(a, b, height_a / (height_a - height_b));
            if (height_a > 0.0) sets = b = crossing;
            else rises = a = crossing;
        }
        if (max(height_a, height_b) > 0.0) sum += edge_term(a, b);
    }
    return sum + edge_term(sets, rises);
}

// The diffuse term is exact. The highlight is that of the point nearest the mirror direction
// (after Karis 2013), over the solid angle that the light and the lobe share.
Reflected reflect_area(Light light, Material k, vec3 view_position, vec3 n, vec3 v) {
    vec3 center = light.view_position.xyz - view_position;
    vec3 right = half_sides(light)[0], up = half_sides(light)[1];
    float height = -dot(center, light.view_axis);
    if (height <= ROUNDING * largest(abs(view_position))) return Reflected(vec3(0.0), vec3(0.0));
    vec3 corners[4] = vec3[](
        center - right - up, center - right + up, center + right + up, center + right - up);

    vec3 form = form_vector(corners, n);
    vec3 diffuse = length(form) * reflection(k, n, unit(form), v).diffuse;
#if LIT_THROUGH
    vec3 behind = form_vector(corners, -n);
    diffuse += length(behind) * reflection_of_either_side(k, n, unit(behind), v).diffuse;
#endif

    k.roughness = vec2(sqrt(k.roughness.x * k.roughness.y));  // one point cannot make a streak
    vec3 r = reflect(-v, n);
    vec3 miss = r * height / max(-dot(r, light.view_axis), 1e-4) - center;
    vec2 at = vec2(dot(miss, right) / dot(right, right), dot(miss, up) / dot(up, up));
    vec3 l = unit(center + mat2x3(right, up) * clamp(at, -1.0, 1.0));
    float light_angle = PI * length(form), alpha = lobe_alpha(k);
    float lobe_angle = 4.0 * PI * alpha * alpha * (uses(k, PHONG) ? 1.0 : max(dot(n, v), 0.1));
    float shared_angle = light_angle * lobe_angle / length(vec2(light_angle, lobe_angle));
    return Reflected(diffuse, reflection(k, n, l, v).specular * shared_angle / PI);
}
