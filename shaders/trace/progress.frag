// How far each cell of a tile has got, so that the host reads a few numbers after each draw.
uniform usampler2D counts;  // as paths.glsl left them
uniform int last_sample;

layout(location = 0) out vec2 out_progress;  // the samples still to do; whether a loop was cut short

void main() {
    ivec2 first = ivec2(gl_FragCoord.xy) * CELL_SIDE, end = min(first + CELL_SIDE, textureSize(counts, 0));
    out_progress = vec2(0.0);
    for (int y = first.y; y < end.y; ++y) {
        for (int x = first.x; x < end.x; ++x) {
            uvec4 count = texelFetch(counts, ivec2(x, y), 0);
            out_progress += vec2(last_sample - int(count.x), count.w);
        }
    }
}
