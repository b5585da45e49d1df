// Many pictures in one draw: each instance belongs to one, and reads that picture's camera from a table.
// lib/camera.glsl includes this, so that its names mean the same in every shader.
uniform sampler2D pictures;  // a row for each: its tile, three matrices, and then its lights

#if FRAGMENT_STAGE
flat in int picture;
#else
in int in_picture;
#define picture in_picture
#endif

vec4 of_picture(int column) {
    return texelFetch(pictures, ivec2(column, picture), 0);
}

mat3 turn_of_picture(int column) {
    return mat3(of_picture(column).xyz, of_picture(column + 1).xyz, of_picture(column + 2).xyz);
}

#undef picture
#define TILE of_picture(0)  // its corner and its size, in pixels of the target
#define clip_from_view mat4(of_picture(1), of_picture(2), of_picture(3), of_picture(4))
#define world_from_view turn_of_picture(5)
#define environment_from_view turn_of_picture(8)
const int FIRST_LIGHT_COLUMN = 11;
