// Follows any vertex stage. It moves the picture into its tile of the atlas, and clips it there.
uniform vec2 atlas_size;

flat out int picture;

void main() {
    picture = in_picture;
    vec4 tile = TILE, clip = gl_Position;
    // A point or a thin line is wider than its vertices, so atlas.frag cuts it at the tile's edge.
    float edge = DRAWS_TRIANGLES != 0 ? clip.w : 2.0 * clip.w;
    gl_ClipDistance[0] = edge + clip.x;
    gl_ClipDistance[1] = edge - clip.x;
    gl_ClipDistance[2] = edge + clip.y;
    gl_ClipDistance[3] = edge - clip.y;
    gl_Position.xy = (tile.zw * clip.xy + (2.0 * tile.xy + tile.zw - atlas_size) * clip.w) / atlas_size;
#ifdef ROUND_POINTS
    point_disc.xy += tile.xy;
#endif
}
