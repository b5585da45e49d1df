#include "lib/color.glsl"
#include "raster/samples.glsl"

flat in vec3 line_color;

layout(location = 0) out vec4 out_color;

void main() {
#if ENCODE_SRGB
    out_color = vec4(encode_srgb(line_color), 1.0);
#else
    out_color = to_sample(vec4(line_color, 1.0));
#endif
}
