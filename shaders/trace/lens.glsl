// OpenCV's lens distortion, as in renderer/geometry/lens.py. Points are (x/z, y/z) with y down.
uniform vec3 lens_radial;      // k1, k2, k3
uniform vec2 lens_tangential;  // p2, p1
uniform float lens_reach;      // no ray of the picture is further from the axis

float radial_gain(float r2) {
    return 1.0 + r2 * (lens_radial.x + r2 * (lens_radial.y + r2 * lens_radial.z));
}

vec2 undistorted(vec2 seen) {
    // Bisecting the radial part starts Newton's method on the right side of any fold.
    float seen_radius = max(length(seen), 1e-12);
    float radius = 0.5 * lens_reach;
    for (int i = 2; i < 10; i++) {
        float half_span = lens_reach / float(1 << i);
        radius += radius * radial_gain(radius * radius) < seen_radius ? half_span : -half_span;
    }
    vec2 at = seen * (radius / seen_radius);
    for (int i = 0; i < 5; i++) {
        float r2 = dot(at, at);
        float gain = radial_gain(r2) + 2.0 * dot(lens_tangential, at);
        float slope = lens_radial.x + r2 * (2.0 * lens_radial.y + r2 * 3.0 * lens_radial.z);
        mat2 jacobian = mat2(gain) + 2.0 * outerProduct(at, slope * at + lens_tangential)
            + 2.0 * outerProduct(lens_tangential, at);
        at -= inverse(jacobian) * (at * gain + lens_tangential * r2 - seen);
    }
    return at;
}
