// The environment light as the background.
#include "lib/camera.glsl"
#include "lib/equirectangular.glsl"
#include "lib/tonemap.glsl"

uniform sampler2D environment;
uniform mat3 ray_from_pixel;  // in view space

layout(location = 0) out vec4 out_color;

void main() {
    vec3 direction = environment_from_view * ray_from_pixel * vec3(gl_FragCoord.xy, 1.0);
    vec3 radiance = environment_specular * textureLod(environment, equirectangular(direction), 0.0).rgb;
    out_color = vec4(tone_mapped(radiance, exposure), 1.0);
}
