// What is shown, and the keys and buttons that change it. They are those of the window.

/** As in the window, flat and Gouraud shading keep the reflection model. */
export const FOUR_MODES = {
  Flat: { shading: "flat" },
  Gouraud: { shading: "gouraud" },
  Phong: { shading: "phong", reflection: "phong" },
  "Blinn-Phong": { shading: "phong", reflection: "blinn-phong" },
};
const SHADINGS = ["flat", "gouraud", "phong", "blinn-phong", "unlit"];
const MODEL_NAMES = { ggx: "GGX", lambert: "Lambert", measured: "Measured" };

/** The scene's own mode. `shading` beats it, as the flag of `render` does. */
export function startingMode(start, shading) {
  if (shading !== null && !SHADINGS.includes(shading)) {
    throw new Error(`There is no shading "${shading}". Choose from: ${SHADINGS.join(", ")}.`);
  }
  return {
    shading: shading ?? start.shading,
    reflection: "own",
    terms: new Set(start.terms),
    overlays: new Set(start.overlays),
    shadows: start.shadows,
    comparing: false,
    ...(shading === "blinn-phong" && FOUR_MODES["Blinn-Phong"]),
  };
}

/** The draws and the texts of a mode. */
export function lookOf(scene, mode) {
  const ambient = mode.terms.has("ambient") ? " ambient" : "";
  return scene.drawn.looks[`${mode.shading} ${mode.reflection}${ambient}`];
}

/** Each has a `key` and an `act`. A button also has a `group`, a `label`, and perhaps an `isOn`. */
export function controlsFor({ start, overlays }, { camera, clock }) {
  const reflectionOf = (mode) => (mode.reflection === "own" ? start.reflection : mode.reflection);
  const choice = (key, label, settings) => ({
    key,
    label,
    group: "modes",
    act: (mode) => Object.assign(mode, settings, { comparing: false }),
    isOn: (mode) =>
      !mode.comparing &&
      mode.shading === settings.shading &&
      (!settings.reflection || reflectionOf(mode) === reflectionOf(settings)),
  });
  const member = (key, label, group, word = label.toLowerCase()) => ({
    key,
    label,
    group,
    act: (mode) => mode[group].delete(word) || mode[group].add(word),
    isOn: (mode) => mode[group].has(word),
  });
  const flag = (key, label, group, name) => ({
    key,
    label,
    group,
    act: (mode) => Object.assign(mode, { [name]: !mode[name] }),
    isOn: (mode) => mode[name],
  });
  const swapReflection = (mode) => {
    mode.reflection = reflectionOf(mode) === "blinn-phong" ? "phong" : "blinn-phong";
  };
  const ownModel = MODEL_NAMES[start.reflection];
  return [
    ...Object.entries(FOUR_MODES).map(([label, each], i) => choice(`${i + 1}`, label, each)),
    ownModel && choice("5", ownModel, { shading: "phong", reflection: "own" }),
    choice("0", "Unlit", { shading: "unlit" }),
    flag("C", "Compare", "overlays", "comparing"),
    { key: "B", act: swapReflection },
    member("A", "Ambient", "terms"),
    member("D", "Diffuse", "terms"),
    member("S", "Specular", "terms"),
    flag("O", "Shadows", "terms", "shadows"),
    overlays.wireframe && member("W", "Wireframe", "overlays"),
    overlays.normals && member("N", "Normals", "overlays"),
    member("L", "Lights", "overlays"),
    {
      key: "Space",
      label: "Play",
      group: "always",
      act: () => clock.play(!clock.isPlaying),
      isOn: () => clock.isPlaying,
      isOffered: () => clock.matters,
    },
    { key: "Enter", label: "Reset view", group: "always", act: () => camera.reset() },
  ].filter(Boolean);
}

/** `perform(act)` is called for each key and click. Returns a function that shows a mode. */
export function listenForControls(controls, perform) {
  const buttons = new Map();
  for (const control of controls.filter((each) => each.label)) {
    const button = document.createElement("button");
    button.textContent = control.label;
    button.title = `Key: ${control.key}`;
    button.addEventListener("click", (event) => {
      // After a click, Enter still resets the camera. Whoever came by Tab keeps the focus.
      if (event.detail) button.blur();
      perform(control.act);
    });
    document.getElementById(control.group).append(button);
    buttons.set(button, control);
  }
  addEventListener("keydown", (event) => {
    const pressesButton =
      ["Enter", " "].includes(event.key) && event.target.matches("button, input");
    if (event.target.matches("textarea")) return;
    if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || pressesButton) return;
    const pressed = event.key === " " ? "SPACE" : event.key.toUpperCase();
    const control = controls.find(({ key }) => key.toUpperCase() === pressed);
    if (!control || control.isOffered?.() === false) return;
    event.preventDefault();
    perform(control.act);
  });
  return (mode) => {
    for (const [button, { isOn, isOffered }] of buttons) {
      if (isOn) button.setAttribute("aria-pressed", isOn(mode));
      button.hidden = isOffered?.() === false;
    }
  };
}
