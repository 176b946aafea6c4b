// Playing one clip: a worker decodes some frames ahead, and a clock says when each is due.

/** @import { Addresses } from "./worker.js" */
import { LvqError } from "./error.js";
import { Remote } from "./remote.js";

// The frames of a group come in bursts, and so many even them out.
const MOST_FRAMES_AHEAD = 16;
const MOST_PIXELS_AHEAD = 32e6;
const MOST_LAG = 200; // ms: after a longer wait it plays on from there, and does not catch up

/**
 * @typedef {object} Screen
 * @property {(bitmap: ImageBitmap) => void} draw
 * @property {(type: string) => void} tell one of the events of <video>
 * @property {() => boolean} loops
 */

export class Player {
  #remote = new Remote();
  #screen;
  #isClosed = false;
  /** @type {(ImageBitmap | LvqError | null)[]} What follows the present frame. null is the end. */
  #ahead = [];
  /** It stands for the latest seek. What an earlier one has asked for is dropped. */
  #run = {};
  #wakeDecoding = () => {};
  /** @type {number | undefined} */
  #timer;
  #due = 0;
  #isSeeking = false;

  width = 0;
  height = 0;
  fps = NaN;
  frameCount = NaN;
  /** The one that is shown, or that is being sought. */
  frame = 0;
  paused = true;
  ended = false;
  /** @type {LvqError | null} */
  error = null;

  /**
   * @param {Addresses} addresses
   * @param {Screen} screen
   */
  constructor(addresses, screen) {
    this.#screen = screen;
    this.#load(addresses).catch((error) => this.#fail(LvqError.from(error)));
  }

  play() {
    if (!this.paused) return;
    if (this.ended) this.seek(0);
    this.paused = false;
    this.#due = performance.now() + 1000 / this.fps;
    this.#screen.tell("play");
    this.#advance();
  }

  pause() {
    if (this.paused) return;
    this.paused = true;
    this.#screen.tell("pause");
  }

  /** @param {number} frame Beyond those that have arrived, it is the last of them. */
  seek(frame) {
    if (!this.width) return;
    this.frame = Math.max(Math.min(frame, this.frameCount - 1), 0);
    this.ended = false;
    this.error = null;
    this.#isSeeking = true;
    this.#dropFrames();
    this.#decodeFrom(this.frame);
    this.#screen.tell("seeking");
  }

  close() {
    this.#isClosed = true;
    this.#dropFrames();
    this.#remote.close();
  }

  /** @param {Addresses} addresses */
  async #load(addresses) {
    const { width, height, fps, frameCount } = await this.#remote.call("openClip", addresses);
    Object.assign(this, { width, height, fps, frameCount });
    this.#isSeeking = true;
    this.#decodeFrom(0);
    this.#screen.tell("loadedmetadata");
    for (let isLoaded = false; !isLoaded;) {
      ({ isLoaded, frameCount: this.frameCount } = await this.#remote.call(
        "progress",
        this.frameCount,
      ));
      this.#screen.tell("durationchange");
    }
  }

  #dropFrames() {
    this.#run = {};
    this.#wakeDecoding();
    clearTimeout(this.#timer);
    for (const item of this.#ahead.splice(0)) if (item instanceof ImageBitmap) item.close();
  }

  /** @param {number} first */
  async #decodeFrom(first) {
    const run = this.#run;
    const room = Math.min(MOST_PIXELS_AHEAD / (this.width * this.height), MOST_FRAMES_AHEAD);
    for (let number = first; run === this.#run; number++) {
      const item = await this.#remote.call("frame", number).catch(LvqError.from);
      if (run !== this.#run) return item instanceof ImageBitmap ? item.close() : undefined;
      this.#ahead.push(item);
      this.#advance();
      if (!(item instanceof ImageBitmap)) return;
      while (run === this.#run && this.#ahead.length > room) {
        await new Promise((resolve) => this.#wakeDecoding = () => resolve(undefined));
      }
    }
  }

  /** Show the next frame if it is there and due, or else see to it that this is called again. */
  #advance() {
    clearTimeout(this.#timer);
    if (!this.#ahead.length || (this.paused && !this.#isSeeking)) return;
    const now = performance.now();
    if (!this.#isSeeking && now < this.#due) {
      this.#timer = setTimeout(() => this.#advance(), this.#due - now);
      return;
    }
    const item = this.#ahead.shift();
    this.#wakeDecoding();
    if (item instanceof LvqError) return this.#fail(item);
    if (!item) return this.#finish();

    const wasSeeking = this.#isSeeking;
    this.#isSeeking = false;
    this.#due = (wasSeeking || now - this.#due > MOST_LAG ? now : this.#due) + 1000 / this.fps;
    this.frame += wasSeeking ? 0 : 1;
    this.#timer = setTimeout(() => this.#advance(), this.#due - now);
    this.#screen.draw(item);
    item.close();
    this.#screen.tell("timeupdate");
    if (wasSeeking) this.#screen.tell("seeked");
  }

  #finish() {
    this.#isSeeking = false;
    if (this.#screen.loops()) return this.seek(0);
    this.ended = true;
    this.pause();
    this.#screen.tell("ended");
  }

  /** @param {LvqError} error */
  #fail(error) {
    if (this.#isClosed) return;
    this.#isSeeking = false;
    this.error = error;
    this.pause();
    this.#screen.tell("error");
  }
}
