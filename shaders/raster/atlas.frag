// Follows the fragment stage of a point or a thin line, and keeps it out of its neighbours' tiles.
#include "lib/camera.glsl"

void main() {
    vec2 place = gl_FragCoord.xy - TILE.xy;
    if (clamp(place, vec2(0.0), TILE.zw) != place) discard;
}
