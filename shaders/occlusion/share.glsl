// The share of some light that arrives, from what does and what would with nothing in the way.
float share(vec2 light) {
    return light.y > 0.0 ? light.x / light.y : 1.0;
}
