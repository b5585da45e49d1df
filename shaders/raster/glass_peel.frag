// The next glass behind the layer that was found before: its depth, and its instance.
#include "raster/primitive.glsl"
#include "raster/fragment.glsl"

uniform sampler2D glass_layer;

layout(location = 0) out vec4 out_layer;

void main() {
    discard_cut_outs(surface_at(normal_here()));
    cut_to_outline();
    vec2 before = texelFetch(glass_layer, ivec2(gl_FragCoord.xy), 0).xy;
    // An object's own far side is part of its thickness, and no layer.
    if (gl_FragCoord.z <= before.x || float(instance_number) == before.y) discard;
    out_layer = vec4(gl_FragCoord.z, instance_number, 0.0, 0.0);
}
