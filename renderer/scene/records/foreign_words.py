"""What pyrender, three.js, Blender and glTF call our keys and values, for suggestions."""

import re
from collections.abc import Collection

from renderer.errors import suggestion

# Ours, theirs, and what to know when moving a value across. A word may stand for a key of the
# camera and for one of a light: the first that the record has is offered.
_KEYS = (
    ("position", "pos loc location translation translate eye look_from origin center centre", ""),
    ("target", "look_at look_to focal_point focus center centre aim", ""),
    ("up", "view_up up_vector up_axis", ""),
    ("rotation", "rot rotate euler rotation_euler orientation", "It is in degrees."),
    ("rotation", "quaternion rotation_quaternion", "It takes degrees, or {axis, angle}."),
    ("matrix", "pose transform matrix_world matrix_local", ""),
    ("extrinsics", "matrix matrix_world view_matrix", "It takes the world to the camera."),
    ("intrinsics", "k camera_matrix", ""),
    ("fov", "yfov fovy angle_y view_angle field_of_view", "It is vertical, in degrees."),
    ("fov", "lens focal_length xfov fovx angle", "It is the vertical angle, in degrees."),
    ("near", "znear clip_start near_clip", ""),
    ("far", "zfar clip_end far_clip", ""),
    ("height", "ymag", "It is the whole height: twice ymag."),
    ("height", "ortho_scale depth", ""),
    ("projection", "type", ""),
    ("shape", "type geometry primitive", ""),
    ("mesh", "model file filename path src url", ""),
    ("segments", "width_segments height_segments radial_segments ring_count", ""),
    ("size", "extents dimensions resolution width height viewport_width viewport_height", ""),
    ("radius", "major_radius", ""),
    ("tube", "minor_radius", ""),
    ("shading", "flat_shading smooth smooth_shading", ""),
    ("objects", "nodes meshes models shapes children", ""),
    ("background", "bg bg_color background_color clear_color world", ""),
    ("ambient", "ambient_light ambient_color", ""),
    ("color", "colour base_color base_color_factor albedo diffuse_color", ""),
    ("colors", "colours vertex_colors face_colors color_0", ""),
    ("vertices", "positions points verts", ""),
    ("faces", "indices index triangles", ""),
    ("uvs", "uv texcoords texcoord_0", ""),
    ("ambient", "ka", ""),
    ("diffuse", "kd", ""),
    ("specular", "ks specular_color specular_factor specular_intensity", ""),
    ("shininess", "ns specular_power hardness glossiness", ""),
    ("emission", "ke emissive emissive_factor emission_color", ""),
    ("emission", "emissive_intensity emission_strength", "Multiply its colour by the strength."),
    ("metallic", "metalness metallic_factor metal", ""),
    ("roughness", "roughness_factor", ""),
    ("mirror", "reflectivity reflectance reflective", ""),
    ("opacity", "alpha transparent transparency", "1 is opaque."),
    ("alpha_cutoff", "alpha_test alpha_threshold", ""),
    ("alpha_mode", "blend_method", ""),
    ("transmission", "transmission_factor transmission_weight", ""),
    ("ior", "refractive_index index_of_refraction eta", ""),
    ("sides", "side double_sided two_sided use_backface_culling", ""),
    ("texture", "map base_color_texture diffuse_texture diffuse_map map_kd image", ""),
    ("normal_texture", "normal_map", ""),
    ("normal_strength", "normal_scale", ""),
    ("emission_texture", "emissive_map emissive_texture", ""),
    ("specular_texture", "specular_map", ""),
    ("occlusion_texture", "ao_map", ""),
    ("occlusion_strength", "ao_map_intensity", ""),
    ("opacity_texture", "alpha_map", ""),
    ("metallic_roughness_texture", "roughness_map metalness_map", ""),
    ("image", "source file path src url", ""),
    ("scale", "repeat", ""),
    ("wrap", "wrap_s wrap_t extension", ""),
    ("filter", "mag_filter min_filter interpolation", ""),
    ("intensity", "energy power strength brightness", ""),
    ("direction", "dir", ""),
    ("attenuation", "decay falloff", ""),
    ("inner_cutoff", "inner_cone_angle penumbra spot_blend", "It is an angle, in degrees."),
    ("exponent", "inner_cone_angle penumbra spot_blend", "It softens a spot's edge."),
    ("cutoff", "angle outer_cone_angle spot_size", "It is half the cone's angle, in degrees."),
    ("method", "engine integrator", ""),
    ("samples", "spp sample_count", ""),
    ("bounces", "max_bounces max_depth", ""),
    ("antialias", "msaa aa", ""),
    ("shadows", "shadow_map use_shadow cast_shadow", ""),
    ("denoise", "use_denoising", ""),
    ("tonemap", "tone_mapping view_transform", ""),
    ("exposure", "tone_mapping_exposure", ""),
)
_VALUES = (
    ("directional", "sun distant directional_light", ""),
    ("point", "omni point_light", ""),
    ("spot", "spot_light", ""),
    ("area", "rect rect_area_light", ""),
    ("environment", "hdri world sky hemisphere hemisphere_light", ""),
    ("orthographic", "ortho parallel", ""),
    ("sphere", "ball uv_sphere", ""),
    ("box", "cuboid", ""),
    ("plane", "quad grid", ""),
    ("pathtrace", "cycles path", ""),
    ("raster", "eevee opengl", ""),
    ("both", "double double_side", ""),
    ("clamp", "clamp_to_edge extend", ""),
    ("mirror", "mirrored_repeat", ""),
)


def _squashed(word: object) -> str:
    return re.sub(r"[-_ ]", "", str(word).lower())


def our_word(word: object, choices: Collection[str]) -> tuple[str, str] | None:
    """The choice that another tool's word stands for, with a note on how the two differ."""
    wanted = _squashed(word)
    for ours in choices:
        if _squashed(ours) == wanted:
            return ours, ""
    for ours, theirs, note in (*_KEYS, *_VALUES):
        if ours in choices and wanted in map(_squashed, theirs.split()):
            return ours, note
    return None


def hint_for(word: object, choices: Collection[str]) -> str:
    """The same as a sentence, or else one that names the nearest choice."""
    if found := our_word(word, choices):
        return f'Did you mean "{found[0]}"? {found[1]}'.strip()
    return suggestion(str(word), choices)
