// Each field of a material record, by its name. The test puts its own list in FIELDS.
#include "raster/materials.glsl"
#include "layers/record.glsl"

layout(location = 0) out vec4 out_field;

vec4 padded(int value) { return vec4(value, 0.0, 0.0, 0.0); }
vec4 padded(float value) { return vec4(value, 0.0, 0.0, 0.0); }
vec4 padded(vec2 value) { return vec4(value, 0.0, 0.0); }
vec4 padded(vec3 value) { return vec4(value, 0.0); }

void main() {
    MaterialRecord record = material_record(0);
    out_field = vec4[](FIELDS)[int(gl_FragCoord.x)];
}
