// Follows the shading's vertex stage. A point or a line has no winding, so its normal says which side shows.
void main() {
    facing = is_orthographic_view() ? view_normal.z : dot(view_normal, unit(-view_position.xyz));
}
