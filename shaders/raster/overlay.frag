// The colour of a line over the picture, which is neither lit nor tone mapped.
#include "lib/color.glsl"

flat in vec3 line_color;

layout(location = 0) out vec4 out_color;

void main() {
    out_color = vec4(ENCODE_SRGB != 0 ? encode_srgb(line_color) : line_color, 1.0);
}
