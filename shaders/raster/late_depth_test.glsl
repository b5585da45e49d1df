// For llvmpipe: a multisampled fragment is tested for depth after it is shaded.
// llvmpipe shades 4x4 pixels in two halves. With several samples and an early test it shades both,
// even a half that is hidden or that the triangle misses. With a late one it skips those missed.
// Writing the stencil reference asks for that. There is no stencil buffer for it to reach.
// Hidden samples then count towards the centroid: see `late_depth_test_suits` in density.py.
#if LATE_DEPTH_TEST
#extension GL_ARB_shader_stencil_export : require
#endif

void choose_depth_test() {
#if LATE_DEPTH_TEST
    gl_FragStencilRefARB = 0;
#endif
}
