// Puts what one tile has traced back in the order of its pixels, which trace/pixel.glsl had changed.
uniform usampler2D path_sums, path_own;  // as trace/paths.glsl left them
uniform ivec2 corner;                    // of the tile

layout(location = 0) out vec4 out_sum;
layout(location = 1) out vec4 out_own;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy) - corner;
    ivec2 fragment = pixel % PERIOD * (TILE_SIDE / PERIOD) + pixel / PERIOD;
    out_sum = uintBitsToFloat(texelFetch(path_sums, fragment, 0));
    out_own = uintBitsToFloat(texelFetch(path_own, fragment, 0));
}
