// Follows a stage that writes a colour, and has its fragments tested for depth after it has run.
// llvmpipe shades 4x4 pixels in two halves. With several samples and an early test it shades both,
// even a half that the triangle misses. With a late one it skips that half.
// Writing the stencil reference asks for that. There is no stencil buffer for it to reach.
#extension GL_ARB_shader_stencil_export : require

void main() {
    gl_FragStencilRefARB = 0;
}
