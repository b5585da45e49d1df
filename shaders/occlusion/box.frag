// The mean of WIDTH pixels along one axis. WIDTH is even, so the two ends count as one.
uniform sampler2D image;
uniform ivec2 axis;

layout(location = 0) out vec4 out_mean;

// Beyond its edge the image is mirrored.
vec4 at(int offset) {
    ivec2 last = textureSize(image, 0) - 1, pixel = abs(ivec2(gl_FragCoord.xy) + offset * axis);
    return texelFetch(image, max(min(pixel, 2 * last - pixel), 0), 0);
}

void main() {
    vec4 sum = 0.5 * (at(-WIDTH / 2) + at(WIDTH / 2));
    for (int offset = 1 - WIDTH / 2; offset < WIDTH / 2; ++offset) sum += at(offset);
    out_mean = sum / float(WIDTH);
}
