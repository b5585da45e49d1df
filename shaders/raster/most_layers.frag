// For each cell of a coarse grid, the most translucent fragments that are left at any pixel in it.
uniform sampler2D layers_left;
uniform vec2 cell_size;
uniform ivec4 part;  // the corners of the rectangle that is still being peeled

layout(location = 0) out float out_most;

void main() {
    vec2 cell = floor(gl_FragCoord.xy);
    ivec2 first = max(ivec2(cell * cell_size), part.xy);
    ivec2 end = min(ivec2(ceil((cell + 1.0) * cell_size)), part.zw);
    out_most = 0.0;
    for (int y = first.y; y < end.y; ++y) {
        for (int x = first.x; x < end.x; ++x) out_most = max(out_most, texelFetch(layers_left, ivec2(x, y), 0).w);
    }
}
