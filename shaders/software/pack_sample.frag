// Follows any stage that writes a colour, and packs it.
#include "software/packed_samples.glsl"

void main() {
    out_color = to_sample(out_color);
}
