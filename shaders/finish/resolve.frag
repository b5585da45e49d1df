// Averages a pixel's samples while they are linear, and only then encodes.
#include "lib/color.glsl"
#ifdef PACKED_SAMPLES
#include "software/packed_samples.glsl"
#else
vec4 from_sample(vec4 texel) { return texel; }
vec3 encode_mean(vec3 linear) { return encode_srgb(linear); }
#endif

#if SAMPLES > 1
uniform sampler2DMS picture;
#else
uniform sampler2D picture;  // texelFetch's last argument is then the level, 0
#endif

layout(location = 0) out vec4 out_color;

void main() {
    ivec2 first = ivec2(gl_FragCoord.xy) * SUPERSAMPLING;
    vec4 sum = vec4(0.0);
    for (int y = 0; y < SUPERSAMPLING; ++y) {
        for (int x = 0; x < SUPERSAMPLING; ++x) {
            for (int i = 0; i < SAMPLES; ++i) {
                sum += from_sample(texelFetch(picture, first + ivec2(x, y), i));
            }
        }
    }
    vec4 mean = sum / float(SAMPLES * SUPERSAMPLING * SUPERSAMPLING);
#if TRANSPARENT_BACKGROUND
    // Empty samples are black. Dividing them out gives straight alpha, with no dark rim.
    mean.rgb /= max(mean.a, 1e-6);
#endif
#if ENCODE_SRGB
    mean.rgb = encode_mean(mean.rgb);
#endif
    out_color = mean;
}
