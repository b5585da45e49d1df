// Depth, normal and object number in place of a colour. Only those that are wanted are written.
#define VARYING in
#include "raster/varyings.glsl"
#include "raster/fragment.glsl"

layout(location = 0) out vec4 outputs[WRITES_DEPTH + WRITES_NORMAL + WRITES_ID];

void main() {
    Mapped surface = surface_here();
#if WRITES_DEPTH
    outputs[0] = vec4(-position_here().z);
#endif
#if WRITES_NORMAL
    outputs[WRITES_DEPTH] = vec4(world_from_view * surface.n, 0.0);
#endif
#if WRITES_ID
    outputs[WRITES_DEPTH + WRITES_NORMAL] = vec4(object_id);
#endif
    opacity_of(surface);
}
