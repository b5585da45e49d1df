// Orbit, pan and zoom, by mouse and by touch.

const MIDDLE_BUTTON = 4;
const RIGHT_BUTTON = 2;
/** For a wheel that counts in pixels, in lines and in pages. */
const DELTAS_PER_NOTCH = [100, 3, 1];

const isWaiting = () => document.body.classList.contains("waiting");

/** Inside another page, the wheel and swipes are that page's until this one is clicked. */
export function waitIfEmbedded() {
  if (window === top) return;
  const wait = (waits) => document.body.classList.toggle("waiting", waits);
  wait(true);
  const wake = () => {
    window.focus();
    wait(false);
  };
  addEventListener("click", wake);
  addEventListener("pointerdown", (event) => event.pointerType === "touch" || wake());
  addEventListener("keydown", (event) => wait(event.key === "Escape"));
  addEventListener("blur", () => wait(true));
}

/** `move(gesture, ...amounts)` is called with the name of a method of `Camera`. */
export function listenForGestures(element, paneHeight, move) {
  const pointers = new Map();

  element.addEventListener("pointerdown", (event) => {
    if (isWaiting() && event.pointerType === "touch") return;
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.clientX, event.clientY]);
    if (event.buttons & MIDDLE_BUTTON) event.preventDefault();
  });

  element.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const now = [event.clientX, event.clientY];
    const [dx, dy] = now.map((each, i) => (each - before[i]) / paneHeight());
    if (!dx && !dy) return;
    pointers.set(event.pointerId, now);
    const other = [...pointers.values()].find((each) => each !== now);
    if (other) {
      // What lies between two fingers stays there.
      const gap = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
      move("pan", dx / pointers.size, dy / pointers.size);
      move("dolly", gap(before) / gap(now));
    } else {
      const pans = event.shiftKey || event.buttons & (MIDDLE_BUTTON | RIGHT_BUTTON);
      move(pans ? "pan" : "orbit", dx, dy);
    }
  });

  for (const type of ["pointerup", "pointercancel"]) {
    element.addEventListener(type, (event) => pointers.delete(event.pointerId));
  }
  element.addEventListener("contextmenu", (event) => event.preventDefault());

  const zoom = (event) => {
    if (isWaiting()) return;
    event.preventDefault();
    move("zoom", -event.deltaY / DELTAS_PER_NOTCH[event.deltaMode]);
  };
  element.addEventListener("wheel", zoom, { passive: false });
}
