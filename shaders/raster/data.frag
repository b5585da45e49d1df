// Depth, normal and object number in place of a colour.
#define VARYING in
#include "raster/varyings.glsl"
#include "raster/fragment.glsl"

layout(location = 0) out float out_depth;
layout(location = 1) out vec4 out_normal;
layout(location = 2) out float out_id;

void main() {
    Mapped surface = surface_here();
    out_depth = -view_position.z;
    out_normal = vec4(world_from_view * surface.n, 0.0);
    out_id = float(object_id);
    opacity_of(surface);
}
