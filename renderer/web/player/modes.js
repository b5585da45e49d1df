// What is shown, and the keys and buttons that change it. They are those of the window.

/** As in the window, flat and Gouraud shading keep the reflection model. */
export const FOUR_MODES = {
  Flat: { shading: "flat" },
  Gouraud: { shading: "gouraud" },
  Phong: { shading: "phong", reflection: "phong" },
  "Blinn-Phong": { shading: "phong", reflection: "blinn-phong" },
};
const LIT_TERMS = ["ambient", "diffuse", "specular"];
const SHADINGS = ["flat", "gouraud", "phong", "blinn-phong", "unlit"];

/** The scene's own mode. `shading` beats it, as the flag of `render` does. */
export function startingMode(start, shading) {
  if (shading !== null && !SHADINGS.includes(shading)) {
    throw new Error(`There is no shading "${shading}". Choose from: ${SHADINGS.join(", ")}.`);
  }
  return {
    ...ownLook({ shading: shading ?? start.shading }),
    terms: new Set(start.terms),
    overlays: new Set(start.overlays),
    shadows: start.shadows,
    ...(shading === "blinn-phong" && FOUR_MODES["Blinn-Phong"]),
  };
}

export function ownLook({ shading }) {
  return { shading, reflection: "own", isChosen: false, comparing: false };
}

/**
 * Each has a `key`, an `act`, and for its button a `group` and a `label`. It may have an `isOn` and
 * an `isOffered`. Those follow what the host says is drawn, whatever was asked for.
 */
export function controlsFor(player) {
  const { camera, clock, scene } = player;
  const { start, overlays } = scene;
  const drawn = (mode) => player.lookOf(mode).mode;
  const own = () => drawn(startingMode(start, null));
  const takesModels = () => own().reflection !== "Your shader";
  const choice = (key, label, settings) => ({
    key,
    label,
    group: "modes",
    act: (mode) => Object.assign(mode, { isChosen: true, comparing: false }, settings),
    isOn: (mode) => !mode.comparing && drawn(mode).key === key,
    isOffered: () => key !== "4" || takesModels(),
  });
  const member = (key, label, group, word = label.toLowerCase()) => ({
    key,
    label,
    group,
    act: (mode) => mode[group].delete(word) || mode[group].add(word),
    isOn: (mode) => mode[group].has(word),
  });
  // A term that is alone already brings back the other two.
  const alone = (key, term) => ({
    key,
    act: ({ terms }) => {
      const isAlone = LIT_TERMS.every((each) => terms.has(each) === (each === term));
      for (const each of LIT_TERMS) terms[isAlone || each === term ? "add" : "delete"](each);
    },
  });
  const flag = (key, label, group, name) => ({
    key,
    label,
    group,
    act: (mode) => Object.assign(mode, { [name]: !mode[name] }),
    isOn: (mode) => mode[name],
  });
  const swapReflection = (mode) => {
    mode.reflection = drawn(mode).reflection === "Blinn-Phong" ? "phong" : "blinn-phong";
    // Materials that name their own model yield only to a chosen mode.
    const { shading } = drawn(mode);
    if (SHADINGS.includes(shading.toLowerCase())) {
      Object.assign(mode, { shading: shading.toLowerCase(), isChosen: true });
    }
  };
  return [
    ...Object.entries(FOUR_MODES).map(([label, each], i) => choice(`${i + 1}`, label, each)),
    choice("0", "Unlit", { shading: "unlit" }),
    {
      ...choice("5", () => (own().key === "5" ? own().name : "Scene's own"), ownLook(start)),
      isOffered: () => !own().isClassic,
    },
    {
      key: "B",
      label: (mode) => `Reflection: ${drawn(mode).reflection || "none"}`,
      group: "reflection",
      act: swapReflection,
    },
    flag("C", "Compare", "overlays", "comparing"),
    member("A", "Ambient", "terms"),
    member("D", "Diffuse", "terms"),
    member("S", "Specular", "terms"),
    alone("Shift+A", "ambient"),
    alone("Shift+D", "diffuse"),
    alone("Shift+S", "specular"),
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
  for (const control of controls.filter(({ group }) => group)) {
    const button = document.createElement("button");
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
    // Some layouts have other signs on the digits' keys.
    const byPlace = event.code.match(/^(?:Digit(\d)|(Space))$/);
    const pressed = (byPlace?.[1] ?? byPlace?.[2] ?? event.key).toUpperCase();
    const named = (name) => controls.find(({ key }) => key.toUpperCase() === name);
    const control = (event.shiftKey && named(`SHIFT+${pressed}`)) || named(pressed);
    if (!control || (pressed === "SPACE" && !control.isOffered())) return;
    event.preventDefault();
    perform(control.act);
  });
  return (mode) => {
    for (const [button, { label, isOn, isOffered }] of buttons) {
      button.textContent = typeof label === "function" ? label(mode) : label;
      if (isOn) button.setAttribute("aria-pressed", isOn(mode));
      button.hidden = isOffered?.() === false;
    }
  };
}
