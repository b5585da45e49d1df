// Other programs blend encoded colours, not light, which makes a shadow far too dark. This is the
// alpha with which they get, over white, what blending light would give.
#include "lib/color.glsl"

uniform sampler2D picture;

layout(location = 0) out vec4 out_color;

void main() {
    out_color = texelFetch(picture, ivec2(gl_FragCoord.xy), 0);
    vec3 on_white = encode_srgb(mix(vec3(1.0), decode_srgb(out_color.rgb), out_color.a));
    float ink = dot(1.0 - out_color.rgb, vec3(1.0));
    if (ink > 0.01) out_color.a = dot(1.0 - on_white, vec3(1.0)) / ink;
}
