// Which sphere is nearest at each sample, and its depth there. Most fragments are hidden later, so
// this does the least that it can.
flat in vec4 sphere_on_target;
flat in vec3 center_in_radii;
flat in vec2 depths;
flat in float sphere_number;

layout(location = 0) out float out_number;

void main() {
    // From the centre, in radii, to where the ray crosses the plane of the centre's depth.
    vec2 offset = (gl_FragCoord.xy - sphere_on_target.xy) * sphere_on_target.zw;
#if ORTHOGRAPHIC
    float discriminant = 1.0 - dot(offset, offset);
    float nearer = sqrt(max(discriminant, 0.0));
#else
    // The ray meets the sphere at (1 - root / squared) * crossing, and depth follows 1 / z.
    vec3 crossing = center_in_radii + vec3(offset, 0.0);
    float squared = dot(crossing, crossing), along = dot(offset, crossing.xy);
    float discriminant = along * along + squared * (1.0 - dot(offset, offset));
    float root = along + sqrt(max(discriminant, 0.0));
    float nearer = root / (squared - root);
#endif
    if (discriminant < 0.0) discard;
    gl_FragDepth = depths.x + depths.y * nearer;
    out_number = sphere_number;
}
