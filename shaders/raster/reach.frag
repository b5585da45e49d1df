// How far a user's program has moved a vertex. It is blended by maximum.
flat in float reach;

layout(location = 0) out vec4 out_reach;

void main() {
    out_reach = vec4(reach);
}
