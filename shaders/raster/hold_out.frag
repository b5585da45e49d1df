// A surface that hides what is behind it and shows nothing itself, since a tracer has drawn it.
#include "raster/primitive.glsl"
#include "raster/fragment.glsl"

layout(location = 0) out vec4 out_color;

void main() {
    discard_cut_outs(surface_at(vec3(0.0)));
    cut_to_outline();
    out_color = vec4(0.0);
}
