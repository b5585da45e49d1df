// Porter and Duff's over, with straight alpha. Where neither covers anything, the colour is the back's.
vec4 over(vec4 front, vec4 back) {
    float alpha = front.a + (1.0 - front.a) * back.a;
    float share = alpha > 0.0 ? front.a / alpha : 0.0;
    return vec4(share * front.rgb + (1.0 - share) * back.rgb, alpha);
}

// An image may be smaller than the tile, or a single texel.
vec4 clamped_texel(sampler2D image, ivec2 pixel) {
    return texelFetch(image, min(pixel, textureSize(image, 0) - 1), 0);
}
