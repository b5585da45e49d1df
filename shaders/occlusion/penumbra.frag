// Finds where the ground's penumbrae are narrower than the wide filter: near where the objects stand.
#include "occlusion/share.glsl"

uniform sampler2D soft_light;  // the means of the ground's Path.sum, over one period each way
uniform sampler2D shows;       // above 0 where no object hides the ground

// Above 0 where more rays are wanted; the share of soft light; and how far those rays replace it.
layout(location = 0) out vec4 out_penumbra;

const float FILTER_PER_DISTANCE = 0.4;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec3 light = texelFetch(soft_light, pixel, 0).xyz;
    float fitting_width = FILTER_PER_DISTANCE * (1.05 * light.y - light.x) / max(light.z, 1e-20);
    float sharpness = clamp(1.5 - fitting_width / float(PERIOD), 0.0, 1.0);
    out_penumbra = vec4(sharpness * texelFetch(shows, pixel, 0).r, share(light.xy), sharpness, 0.0);
}
