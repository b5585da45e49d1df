// Follows the fragment stage of any pass, and cuts a point to its disc or its square.
flat in vec3 point_disc;

void main() {
    vec2 offset = abs(gl_FragCoord.xy - point_disc.xy);
    // On a square's very edge, the rasteriser has decided already.
    float reach = ROUND_POINTS != 0 ? length(offset) : max(offset.x, offset.y) - 0.01;
    if (reach > point_disc.z) discard;
}
