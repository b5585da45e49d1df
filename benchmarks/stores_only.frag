// In place of shaders/raster/data.frag: it finds only the depth, and stores that 13 times.
#define VARYING in
#include "raster/varyings.glsl"
#include "raster/fragment.glsl"

layout(location = 0) out vec4 outputs[4];

void main() {
    for (int i = 0; i < 4; ++i) outputs[i] = vec4(-position_here().z);
}
