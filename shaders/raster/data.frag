// The channels of renderer/outputs.py in place of a colour. Those that are wanted are written, in order.
#include "raster/primitive.glsl"
#include "raster/fragment.glsl"

const int NORMAL = WRITES_DEPTH, ALBEDO = NORMAL + WRITES_NORMAL, UV = ALBEDO + WRITES_ALBEDO;
const int BARYCENTRIC = UV + WRITES_UV, INSTANCE = BARYCENTRIC + WRITES_BARYCENTRIC;
const int FACE = INSTANCE + WRITES_INSTANCE;

layout(location = 0) out vec4 outputs[FACE + WRITES_FACE];

void main() {
    Mapped surface = surface_at(normal_here());
#if WRITES_DEPTH
    outputs[0] = vec4(-position_here().z);
#endif
#if WRITES_NORMAL
    outputs[NORMAL] = vec4(world_from_view * surface.n, 0.0);
#endif
#if WRITES_ALBEDO
    outputs[ALBEDO] = vec4(at_fragment(tinted(surface.k, surface.texel), position_here(), surface.n).diffuse, 0.0);
#endif
#if WRITES_UV
    outputs[UV] = HAS_OWN_UVS != 0 ? uv_sets : vec4(0.0);
#endif
#if WRITES_BARYCENTRIC
    outputs[BARYCENTRIC] = vec4(corner_weights, 0.0);
#endif
#if WRITES_INSTANCE
    outputs[INSTANCE] = vec4(instance_number);
#endif
#if WRITES_FACE
    outputs[FACE] = vec4(face_channel, 0.0);
#endif
    discard_cut_outs(surface);
    cut_to_outline();
}
