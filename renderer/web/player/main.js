// Starts the page.

import { listenForGestures, waitIfEmbedded } from "./gestures.js";
import { controlsFor, listenForControls, startingMode } from "./modes.js";
import { Pack } from "./pack.js";
import { Player } from "./player.js";

/** In linear light. Above it, dark words stand out better than light ones. */
const MIDDLE_GREY = 0.18;

function say(text) {
  document.getElementById("message").textContent = text;
}

async function guarded(work) {
  try {
    await work();
  } catch (error) {
    say(error.message);
    console.error(error);
  }
}

const addressKeys = () => new URLSearchParams(location.hash.slice(1));

async function start(addEditor) {
  document.body.classList.toggle("bare", addressKeys().has("bare"));
  waitIfEmbedded();
  const canvas = document.querySelector("canvas");
  const gl = canvas.getContext("webgl2", {
    antialias: false,
    depth: false,
    premultipliedAlpha: false,
  });
  if (!gl || !globalThis.DecompressionStream) {
    say("This page needs a recent browser with WebGL 2. This one lacks it, or has it turned off.");
    return;
  }
  const pack = await Pack.read(document.getElementById("pack").textContent);
  const player = new Player(canvas, gl, pack, guarded);
  await Promise.all([player.upload(), showBackground(pack)]);
  listen(player)();
  if (addEditor) addEditor(player);
  else if (pack.scene.code) player.offerInputs(pack.scene.code);
  await player.drawIfStale();
}

/** Returns the function that takes the mode from the address. */
function listen(player) {
  const { canvas, scene } = player;
  const lacksInterpolation = scene.canvas.isScreenInterpolated && !player.gpu.hasNoperspective;
  const perform = (act) => {
    act(player.mode);
    player.showControls();
    say(lacksInterpolation ? "This browser cannot interpolate in screen space." : "");
    player.redraw();
  };
  const controls = controlsFor(player);
  const showMode = listenForControls(controls, perform);
  player.showControls = () => showMode(player.mode);
  player.clock.addSlider(document.getElementById("always"), () => perform(() => {}));
  const followAddress = () =>
    perform(() => {
      player.isBare = document.body.classList.toggle("bare", addressKeys().has("bare"));
      player.mode = startingMode(scene.start, addressKeys().get("shading")?.toLowerCase() ?? null);
      const isCalm = player.isBare || matchMedia("(prefers-reduced-motion)").matches;
      const time = Number.parseFloat(addressKeys().get("time") ?? scene.start.time);
      player.clock.stopAt(addressKeys().has("time") && Number.isFinite(time) ? time : null);
      if (addressKeys().has("play") || !(isCalm || Number.isFinite(time))) player.clock.play(true);
    });
  player.mode = startingMode(scene.start, null);
  listenForGestures(canvas, () => player.paneSize[1], player.move.bind(player));
  addEventListener("hashchange", () => guarded(followAddress));
  new ResizeObserver(() => player.resized()).observe(canvas);
  // Without this, the browser would never give the context back.
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", async () => {
    player.picture = null;
    await guarded(() => player.upload());
    player.redraw();
  });
  return followAddress;
}

async function showBackground(pack) {
  const { background, backdrop, isPlain } = pack.scene.canvas;
  const [red, green, blue] = background ?? [1, 1, 1];
  document.querySelector("main").classList.toggle("plain", isPlain);
  const isLight = 0.3 * red + 0.59 * green + 0.11 * blue > MIDDLE_GREY;
  document.querySelector("main").classList.toggle("light", isLight);
  if (backdrop !== null) {
    const image = Object.assign(new Image(), {
      src: URL.createObjectURL(pack.image(backdrop)),
      alt: "",
    });
    document.querySelector("main").prepend(image);
    await image.decode();
  }
}

/** A frame that is still open holds back `load`, after which the page is printed or photographed. */
async function beforeLoad(work) {
  const frame = Object.assign(document.createElement("iframe"), { hidden: true });
  document.body.append(frame);
  frame.contentDocument?.open();
  await work();
  frame.contentDocument?.close();
  frame.remove();
}

/** page.py ends the script with a call of this. */
export function openPage(addEditor) {
  beforeLoad(() => guarded(() => start(addEditor)));
}
