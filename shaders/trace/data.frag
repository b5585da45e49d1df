// What one camera ray meets first.
#include "trace/pixel.glsl"
#include "trace/surface.glsl"

uniform vec2 within_pixel;

layout(location = 0) out vec4 out_facts;  // depth, instance, and whether it was cut short
layout(location = 1) out vec4 out_normal;
layout(location = 2) out vec4 out_albedo;  // for the denoiser
layout(location = 3) out vec4 out_base_color;
layout(location = 4) out vec4 out_triangle;  // 1 + its address, in two halves; its weights
layout(location = 5) out vec4 out_uv;

void main() {
    out_facts = out_normal = out_albedo = out_base_color = out_triangle = out_uv = vec4(0.0);
    Ray ray = camera_ray(within_pixel);
    while (true) {
        Hit hit = intersect(ray, false);
        if (hit.instance == NOTHING) break;
        Surface s = surface_at(ray, hit);
        if (s.k.opacity > 0.0) {
            out_facts.xy = vec2(-s.position.z, s.instance.id);
            out_normal.xyz = world_from_view * (s.k.through > 0.0 && !s.is_front ? -s.n : s.n);
            out_albedo.rgb = mix(min(s.k.diffuse + s.k.emission, 1.0), vec3(1.0), s.mirror + s.transmission);
            out_base_color.rgb = s.k.diffuse;
            out_triangle = vec4(hit.triangle + 1 >> 16, hit.triangle + 1 & 0xffff, hit.weights);
            out_uv.xy = s.uv;
            break;
        }
        ray = beyond(ray, hit);
    }
    out_facts.z = float(loops_were_cut());
}
