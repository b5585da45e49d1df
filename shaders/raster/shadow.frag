// A caster's depth, which the light's view measures so that it runs from 0 to 1, and the light that
// it lets through.
#include "lib/fresnel.glsl"
#include "lib/reflection.glsl"
#include "raster/primitive.glsl"
#include "raster/fragment.glsl"

uniform float dithers;  // 1 while a veil's depth is drawn, and 0 while its colour is

layout(location = 0) out vec4 out_passed;

// What goes straight through one face.
vec3 passed_by(Mapped surface) {
    vec3 clear = vec3(0.0);
#if MIRROR_OR_GLASS
    MaterialRecord record = material_record(material_number);
    vec3 l = is_orthographic_view() ? vec3(0.0, 0.0, 1.0) : unit(-position_here());
    clear += record.transmission * (1.0 - fresnel(abs(dot(surface.n, l)), 1.0 / record.ior));
#if REFLECTION_LAYERED
    Material k = tinted(surface.k, surface.texel);
    vec3 unabsorbed = unabsorbed_over(0.5 * way_through(k.layers.thickness));
    clear += (1.0 - record.mirror) * glass_transmittance(k, surface.n, l) * unabsorbed;
#endif
#endif
    vec3 passed = mix(vec3(1.0), clear, ALPHA_BLEND != 0 ? surface.alpha : 1.0);
    return SPHERES != 0 ? passed * passed : passed;  // an impostor stands for both faces
}

void main() {
    // One texel's slope: half of what the filter needs. lib/shadows.glsl adds the rest.
    float depth = -position_here().z, bias = fwidth(depth) + 3e-7;
    Mapped surface = surface_at(normal_here());
    discard_cut_outs(surface);
    cut_to_outline();
    out_passed = vec4(1.0);
#if ALPHA_BLEND || MIRROR_OR_GLASS
    if (dithers == 0.0) {
        out_passed = vec4(passed_by(surface), depth);
        bias *= 2.0;  // so that it casts nothing on a floor that it lies on
    } else {
        // A veil blocks one or more of each 3x3 texels, and the filter averages exactly those.
        ivec2 place = ivec2(gl_FragCoord.xy) % 3;
        int rank = (place.x + 3 * place.y) * 4 % 9;
        if (rank > 0 && 9.0 * (1.0 - luminance(passed_by(surface))) < float(rank) + 0.5) discard;
    }
#endif
    gl_FragDepth = depth + bias;
}
