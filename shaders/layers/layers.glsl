// What glTF's material extensions add to ggx, at one point. models/layered.glsl stacks them.
struct Layers {
    vec3 f0;                 // the non-metal's reflectance, head-on
    float f90;               // and at grazing angles
    float anisotropy;
    float iridescence;
    float film_ior;
    float film_thickness;    // in nanometres
    vec3 sheen;
    float sheen_roughness;
    float clearcoat;
    float clearcoat_roughness;
    vec3 clearcoat_normal;
    float transmission;      // the share of the non-metal's body that is glass
    float tint;              // how far that glass takes the base colour: 0 or 1
    float thickness;         // 0 for a thin wall; below 0 if it is solid and was not given
    float eta;               // the index on the far side over the one on the viewer's
    bool passes_light;       // false where a tracer takes light through the glass by itself
};

// For a material that has none of them.
const Layers NO_LAYERS = Layers(
    vec3(0.04), 1.0, 0.0, 0.0, 1.3, 0.0, vec3(0.0), 0.5, 0.0, 0.0, vec3(0.0), 0.0, 0.0, 0.0, 1.5, true);
