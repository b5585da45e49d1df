// The time that is shown, and the moment of the animation that goes with it.

import { element } from "./elements.js";
import { clamp } from "./vectors.js";

export class Clock {
  constructor(scene) {
    this.scene = scene;
    this.shaderReadsIt = false;
    this.slider = null;
    this.stopAt(null);
  }

  /** Null is the scene's own picture: its rest pose, unless it has a `time`. */
  stopAt(seconds) {
    this.secondsBefore = seconds;
    this.startedAt = null;
  }

  play(isPlaying) {
    this.secondsBefore = this.seconds;
    this.startedAt = isPlaying ? performance.now() : null;
  }

  get matters() {
    return this.shaderReadsIt || this.scene.duration > 0;
  }

  get isPlaying() {
    return this.startedAt !== null;
  }

  get isRunning() {
    return this.matters && this.isPlaying;
  }

  get seconds() {
    const before = this.secondsBefore ?? this.scene.start.time ?? 0;
    if (!this.isRunning) return before;
    return (
      (before + (performance.now() - this.startedAt) / 1000) % (this.scene.duration || Infinity)
    );
  }

  get moment() {
    const { still, animation } = this.scene;
    if (this.secondsBefore === null || !animation) return still;
    const { moments, spacing } = animation;
    return moments[clamp(Math.round(this.seconds / spacing), 0, moments.length - 1)];
  }

  /** Only an animation has one. */
  addSlider(container, onMove) {
    const max = this.scene.duration;
    if (!max) return;
    this.slider = element("input", { type: "range", max, step: "any", ariaLabel: "Time" });
    this.slider.oninput = () => {
      this.stopAt(this.slider.valueAsNumber);
      onMove();
    };
    container.prepend(this.slider);
  }
}
