// Adds the paths that one tile has just followed to the sums of the picture so far.
uniform sampler2D sums;
uniform usampler2D path_sums;  // Path.sum, as paths.glsl left it
uniform ivec2 corner;          // of the tile

layout(location = 0) out vec4 out_sum;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    out_sum = texelFetch(sums, pixel, 0) + uintBitsToFloat(texelFetch(path_sums, pixel - corner, 0));
}
