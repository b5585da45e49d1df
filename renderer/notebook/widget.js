// The browser's half of the widget: it shows the kernel's pictures, and tells it of gestures.

const PIXELS_PER_NOTCH = 100;
const PIXELS_PER_WHEEL_UNIT = [1, 33, 400]; // By WheelEvent.deltaMode: pixels, lines and pages.
const ZOOM_PER_NOTCH = 0.88; // As in viewer/navigation.py, so that a pinch follows the fingers.
const PATIENCE_MS = 2000;
const ENDS_OF_A_KERNEL = ["restarting", "autorestarting", "terminating", "dead"];
const KERNEL_IS_GONE = "This view's kernel is gone. Run the cell again for a live view.";
const GESTURES = "Drag: orbit\nShift+drag or middle drag: pan\nClick, then wheel: zoom";

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Motion waits until the kernel has drawn the last, so that a slow link or scene drops frames and
// does not lag. Other events go at once, to arrive before any cell that is run next.
function outboxOf(model) {
  const events = [];
  let timer = null;
  const flush = () => {
    clearTimeout(timer);
    timer = events.length ? setTimeout(flush, PATIENCE_MS) : null;
    if (events.length) model.send({ type: "events", events: events.splice(0) });
  };
  const add = (event) => {
    const last = events.at(-1);
    const amounts = ["dx", "dy", "notches"].filter((name) => name in event);
    if (amounts.length && last?.type === event.type) {
      for (const name of amounts) last[name] += event[name];
    } else if (event.isSliding && last?.label === event.label) {
      last.value = event.value;
    } else {
      events.push(event);
    }
    if (timer === null || !(amounts.length || event.isSliding)) flush();
  };
  return { add, flush };
}

// Drags are measured in picture heights. Two fingers pan and pinch.
function followPointers(canvas, outbox) {
  const pointers = new Map();
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button > 1) return;
    canvas.focus({ preventScroll: true });
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
    if (pointers.size === 1) outbox.add({ type: "hold", held: true });
  });
  // The notebook would take the focus for its cell, and the middle button would scroll or paste.
  canvas.addEventListener("mousedown", (event) => {
    event.preventDefault();
    event.stopPropagation();
  });
  canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    const now = { x: event.clientX, y: event.clientY };
    if (!before || (before.x === now.x && before.y === now.y)) return;
    pointers.set(event.pointerId, now);
    const other = [...pointers.values()].find((each) => each !== now);
    const height = canvas.clientHeight * pointers.size;
    const type = other || event.shiftKey || event.buttons & 4 ? "pan" : "orbit";
    outbox.add({ type, dx: (now.x - before.x) / height, dy: (now.y - before.y) / height });
    if (other) {
      const gap = (point) => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
      const notches = Math.log(gap(before) / gap(now)) / Math.log(ZOOM_PER_NOTCH);
      outbox.add({ type: "zoom", notches });
    }
  });
  for (const name of ["pointerup", "pointercancel", "lostpointercapture"]) {
    canvas.addEventListener(name, (event) => {
      const wasLast = pointers.delete(event.pointerId) && pointers.size === 0;
      if (wasLast) outbox.add({ type: "hold", held: false });
    });
  }
}

function followWheel(canvas, outbox) {
  const zoom = (event) => {
    // Until the picture is clicked, the wheel scrolls the notebook past it.
    if (!canvas.matches(":focus")) return;
    event.preventDefault();
    event.stopPropagation();
    const pixels = event.deltaY * PIXELS_PER_WHEEL_UNIT[event.deltaMode];
    outbox.add({ type: "zoom", notches: -pixels / PIXELS_PER_NOTCH });
  };
  canvas.addEventListener("wheel", zoom, { passive: false });
}

const isForNotebook = ({ ctrlKey, metaKey, altKey, shiftKey, key }) =>
  ctrlKey || metaKey || altKey || (shiftKey && key === "Enter");

// In JupyterLab plain keys would add, convert and delete cells. It looks for this attribute after
// the window has heard the key, so Ctrl+S and Shift+Enter can still reach it.
function keepPlainKeys(view, signal) {
  const decide = (event) =>
    view.toggleAttribute("data-lm-suppress-shortcuts", !isForNotebook(event));
  addEventListener("keydown", decide, { capture: true, signal });
}

function followKeys(canvas, outbox, keys) {
  canvas.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      canvas.blur();
      canvas.parentElement.closest("[tabindex]")?.focus({ preventScroll: true });
    }
    const byPlace = event.code.match(/^(?:Digit(\d)|(Space))$/);
    const pressed = (byPlace?.[1] ?? byPlace?.[2] ?? event.key).toUpperCase();
    const named = (name) => keys.find(({ key }) => key.toUpperCase() === name);
    const known = (event.shiftKey && named(`SHIFT+${pressed}`)) || named(pressed);
    if (!known || isForNotebook(event)) return;
    event.preventDefault();
    event.stopPropagation();
    outbox.add({ type: "key", key: known.key });
  });
}

// Returns a function that shows the model's latest picture. Those that it overtakes are skipped.
function pictureShower(model, canvas) {
  let shown = null;
  let isDecoding = false;
  return async () => {
    if (isDecoding) return;
    isDecoding = true;
    try {
      while (shown !== model.get("_picture")) {
        shown = model.get("_picture");
        if (!shown.data) continue;
        const bitmap = await createImageBitmap(new Blob([shown.data], { type: shown.type }));
        Object.assign(canvas, { width: bitmap.width, height: bitmap.height });
        canvas.getContext("2d").drawImage(bitmap, 0, 0);
        bitmap.close();
      }
    } finally {
      isDecoding = false;
    }
  };
}

// Returns the sliders of the shader's own uniforms, and a function that brings them up to date.
function slidersOf(outbox) {
  const box = element("div", { className: "renderer-bar renderer-sliders" });
  const row = ({ label, input }) => {
    const control = element("input", { ...input, ariaLabel: label });
    const isBox = input.type === "checkbox";
    control.oninput = control.onchange = ({ type }) => {
      const value = Number(isBox ? control.checked : control.value);
      outbox.add({ type: "slider", label, value, isSliding: type === "input" });
    };
    return element("label", {}, label, control, element("output", { hidden: isBox }));
  };
  const show = (sliders) => {
    const shapes = JSON.stringify(sliders.map(({ label, input }) => [label, input]));
    if (box.dataset.shapes !== shapes) box.replaceChildren(...sliders.map(row));
    box.dataset.shapes = shapes;
    for (const [i, { value }] of sliders.entries()) {
      const [control, output] = box.children[i].children;
      if (!control.matches(":active")) Object.assign(control, { value, checked: value !== 0 });
      output.textContent = Number(value.toPrecision(3));
    }
  };
  return [box, show];
}

function line(kind, text) {
  return element("div", { className: `renderer-${kind}` }, `${kind}: ${text}`);
}

// Returns the buttons and messages, and a function that brings them up to date.
function statusBar(model, outbox, canvas) {
  // After a click on a control, keys are meant for the picture.
  const focusPicture = () => canvas.focus({ preventScroll: true });
  const { keys, methods } = model.get("_controls");
  const buttons = new Map();
  for (const { key, label, meaning } of keys) {
    const onclick = (event) => {
      outbox.add({ type: "key", key });
      if (event.detail) focusPicture();
    };
    buttons.set(key, element("button", { title: `${meaning} (${key})`, onclick }, label ?? ""));
  }
  const options = methods.map((method) => element("option", {}, method));
  const method = element("select", { title: "Method (M)" }, ...options);
  method.onchange = () => {
    outbox.add({ type: "method", method: method.value });
    focusPicture();
  };
  const lines = keys.map(({ key, meaning }) => `${key}: ${meaning}`);
  const help = element("span", { title: [GESTURES, ...lines].join("\n") }, "?");
  const progress = element("span", { className: "renderer-progress" });
  const messages = element("div", { className: "renderer-messages", role: "status" });
  const controls = [...buttons.values(), method, help, progress];

  const [sliders, showSliders] = slidersOf(outbox);

  const show = () => {
    const { on = [], hidden = [], labels = {}, warnings = [], ...status } = model.get("_status");
    for (const [key, button] of buttons) {
      button.setAttribute("aria-pressed", on.includes(key));
      button.textContent = labels[key] ?? button.textContent;
      button.hidden = hidden.includes(key) || !button.textContent;
    }
    if (status.sliders) showSliders(status.sliders);
    if (status.method && method.dataset.shown !== status.method) {
      method.value = method.dataset.shown = status.method;
    }
    progress.textContent = status.progress ?? "";
    const errors = status.error ? [line("error", status.error)] : [];
    messages.replaceChildren(...errors, ...warnings.map((text) => line("warning", text)));
  };
  return [[element("div", { className: "renderer-bar" }, ...controls), sliders, messages], show];
}

// The kernel updates the still by an id that JupyterLab forgets when its page is reloaded.
function updateStill(model) {
  const { data: bytes, type } = model.get("_picture");
  if (type !== "image/png") return;
  const reader = new FileReader();
  reader.onload = () => {
    const png = reader.result.split(",")[1];
    for (const { outputs } of model.widget_manager?.context?.model?.cells ?? []) {
      for (let i = 0; i < (outputs?.length ?? 0); i++) {
        const output = outputs.get(i).toJSON();
        const html = [output.data?.["text/html"]].flat().join("");
        if (!html.includes(model.get("_still_id")) || html.includes(png)) continue;
        const data = { "text/html": html.replace(/(base64,)[^"]*/, `$1${png}`), "image/png": png };
        outputs.set(i, { ...output, data: { ...output.data, ...data } });
      }
    }
  };
  reader.readAsDataURL(new Blob([bytes]));
}

// Returns a function that stops listening. Only JupyterLab shows a widget its kernel.
function whenKernelIsGone(model, tell) {
  const kernel = model.widget_manager?.kernel;
  const onStatus = (_, status) => ENDS_OF_A_KERNEL.includes(status) && tell();
  kernel?.statusChanged?.connect(onStatus);
  kernel?.disposed?.connect(tell);
  return () => {
    kernel?.statusChanged?.disconnect(onStatus);
    kernel?.disposed?.disconnect(tell);
  };
}

function render({ model, el }) {
  const outbox = outboxOf(model);
  const canvas = element("canvas", { tabIndex: 0, ariaLabel: "A live view of the scene" });
  followPointers(canvas, outbox);
  followWheel(canvas, outbox);
  followKeys(canvas, outbox, model.get("_controls").keys);
  const showPicture = pictureShower(model, canvas);
  const [bar, showStatus] = statusBar(model, outbox, canvas);
  const hideStill = element("style", {}, `.${model.get("_still_id")} { display: none !important }`);
  const view = element("div", { className: "renderer-view" }, hideStill, canvas, ...bar);
  el.append(view);
  const removal = new AbortController();
  keepPlainKeys(view, removal.signal);
  const stopWatchingKernel = whenKernelIsGone(model, () => {
    canvas.inert = true;
    const message = element("div", { className: "renderer-messages", role: "status" });
    message.append(line("warning", KERNEL_IS_GONE));
    view.replaceChildren(hideStill, canvas, message);
  });

  const listeners = Object.entries({
    "change:_picture": () => {
      showPicture();
      updateStill(model);
    },
    "change:_status": showStatus,
    "msg:custom": ({ type }) => (type === "done" ? outbox.flush() : model.send({ type: "shown" })),
  });
  for (const [name, listener] of listeners) model.on(name, listener);
  showPicture();
  showStatus();
  updateStill(model);
  model.send({ type: "shown" });

  return () => {
    for (const [name, listener] of listeners) model.off(name, listener);
    hideStill.remove();
    removal.abort();
    stopWatchingKernel();
    model.send({ type: "removed" });
  };
}

export default { render };
