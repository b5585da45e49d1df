// Goes before another pass's fragment stage, so that what a user's program discards is gone there too.
#include "raster/program_fragment.glsl"

void main() {
    users_color();
}
