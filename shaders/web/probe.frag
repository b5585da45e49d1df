// The fragment stage of probe.vert.
void main() {}
