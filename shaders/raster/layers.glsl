// Translucent fragments are peeled in rounds, from both ends (Bavoil and Myers 2008). A round takes
// the nearest of those that are left at a pixel, and the farthest.

// What was left for a round: minus the least depth, the greatest, the round's number, and how many.
uniform sampler2D layers_left;

// The depths that the round takes: up to x, and from y on.
vec2 peeled_depths() {
    vec4 left = texelFetch(layers_left, ivec2(gl_FragCoord.xy), 0);
    float nearest = -left.x, rounds = float(MOST_ROUNDS) - left.z;
    if (left.w <= 2.0 * rounds) return vec2(nearest, left.y);
    // There are too many to take one at a time. The far ones show least, so a share of them are
    // merged in each round, by which the number left falls geometrically.
    float kept = rounds > 1.0 ? pow(rounds / (left.w - rounds), 1.0 / rounds) : 0.0;
    return vec2(nearest, left.z < 2.0 ? left.y : mix(nearest, left.y, kept));
}

bool is_in_near_layer() {
    return gl_FragCoord.z == peeled_depths().x;
}

bool is_in_far_layer() {
    float farthest = texelFetch(layers_left, ivec2(gl_FragCoord.xy), 0).y;
    return !is_in_near_layer() && gl_FragCoord.z >= peeled_depths().y && gl_FragCoord.z <= farthest;
}
