// In place of the varyings, where surface.frag covers the target to shade the balls that
// nearest_ball.frag found.
#include "raster/ball_points.glsl"

uniform sampler2D nearest_balls;
uniform usampler2D ball_numbers;  // as surface.vert's in_numbers

vec4 view_position, vertex_color;
vec3 view_normal;
float ball_radius;
#if MATERIAL_PER_INSTANCE
int material_number;
#endif

void look_up_ball() {
    int row = int(texelFetch(nearest_balls, ivec2(gl_FragCoord.xy), 0).x) - 1;
    if (row < 0) discard;
    vec4 ball = ball_at(row), place = on_target(ball);
    ball_radius = ball.w;
    view_normal = vec3((gl_FragCoord.xy - place.xy) * place.zw, 0.0);
    view_position = vec4(ball.xyz + ball_radius * view_normal, 1.0);

    uvec4 numbers = texelFetch(ball_numbers, ivec2(row & 8191, row >> 13), 0);
    vertex_color = vec4(numbers.zzww >> uvec4(0, 16, 0, 16) & 0xffffu) / 65535.0;
#if MATERIAL_PER_INSTANCE
    material_number = int(numbers.x);
#endif
}
