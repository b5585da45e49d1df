// Follows lib/fullscreen.vert, and chooses the ink that stands out from a part of the picture.
uniform sampler2D picture;
uniform vec4 paper;  // the corners of that part, in pixels

flat out int is_on_dark;

void main() {
    float sum = 0.0;
    for (int i = 0; i < 256; ++i) {
        vec2 place = mix(paper.xy, paper.zw, (vec2(i & 15, i >> 4) + 0.5) / 16.0);
        vec4 color = texelFetch(picture, clamp(ivec2(place), ivec2(0), textureSize(picture, 0) - 1), 0);
        // A transparent picture is taken to go on white paper.
        sum += mix(1.0, dot(color.rgb, vec3(0.299, 0.587, 0.114)), color.a);
    }
    is_on_dark = int(sum / 256.0 < 118.0 / 255.0);
}
