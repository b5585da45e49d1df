// One point that covers a sphere, or what of it is in view: a point whose middle is outside is dropped.
#include "software/sphere_table.glsl"

flat out vec4 sphere_on_target;
flat out vec3 center_in_radii;  // in view space
flat out vec2 depths;           // of its centre in the depth buffer, and the factor of a change from there
flat out float sphere_number;

void main() {
    vec4 sphere = sphere_at(gl_VertexID), clip_center = clip_from_view * vec4(sphere.xyz, 1.0);
    float ndc_depth = clip_center.z / clip_center.w;
    float factor = ORTHOGRAPHIC != 0 ? clip_from_view[2].z * sphere.w : clip_from_view[3].z / clip_center.w;
    sphere_on_target = on_target(sphere);
    center_in_radii = sphere.xyz / sphere.w;
    depths = 0.5 * vec2(ndc_depth + 1.0, factor);
    sphere_number = float(gl_VertexID + 1);

    // In perspective its outline is an ellipse, which reaches further on the outer side.
    vec3 in_depths = ORTHOGRAPHIC != 0 ? vec3(0.0) : sphere.xyw / -sphere.z;
    float squared_cosine = 1.0 - in_depths.z * in_depths.z;
    vec2 pixels_per_radius = 1.0 / (sphere_on_target.zw * squared_cosine);
    vec2 middle = sphere_on_target.xy + pixels_per_radius * in_depths.xy * in_depths.z;
    vec2 reach = abs(pixels_per_radius) * sqrt(in_depths.xy * in_depths.xy + squared_cosine);
    vec2 low = max(middle - reach, 0.0), high = min(middle + reach, target_size);
    gl_PointSize = max(high.x - low.x, high.y - low.y) + 0.02;
    gl_Position = vec4((low + high) / target_size - 1.0, ndc_depth, 1.0);
}
