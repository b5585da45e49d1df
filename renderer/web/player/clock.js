// The time that is shown.

export class Clock {
  constructor(seconds) {
    this.secondsBefore = seconds;
    this.startedAt = null;
    /** Whether anything depends on it. */
    this.matters = false;
  }

  get isPlaying() {
    return this.startedAt !== null;
  }

  get isRunning() {
    return this.matters && this.isPlaying;
  }

  get seconds() {
    const since = this.isRunning ? performance.now() - this.startedAt : 0;
    return this.secondsBefore + since / 1000;
  }

  play(isPlaying) {
    this.secondsBefore = this.seconds;
    this.startedAt = isPlaying ? performance.now() : null;
  }
}
