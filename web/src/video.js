// <lvq-video>: a canvas, its controls and its keys.

/** @import { LvqVideoElement } from "./lvq.d.ts" */
import { Player } from "./player.js";

const SKIP_SECONDS = 5;
const MOST_SKIP = 0.1; // of the clip, so that the arrow keys serve a short one too

const STYLE = `
  :host { display: inline-block; position: relative; max-width: 100%; font: 13px system-ui, sans-serif }
  :host([hidden]), [hidden] { display: none !important }
  canvas { display: block; width: 100%; height: 100%; object-fit: contain }
  [role=alert] { position: absolute; inset: 0 0 auto; margin: 0; padding: 1em; color: white;
    background: #8b1a1ae6; overflow-wrap: anywhere }
  [role=group] { position: absolute; inset: auto 0 0; display: flex; align-items: center; gap: .4em;
    padding: .2em .4em; color: white; background: #000a; transition: opacity .3s }
  :host(:not(:hover, :focus-within)) .playing { opacity: 0 }
  button { display: grid; padding: .3em; border: 0; background: none; color: inherit; cursor: pointer }
  button[aria-pressed=false] { opacity: .5 }
  svg { width: 16px; height: 16px; fill: currentColor }
  input { flex: 1; min-width: 2em; accent-color: white }
  span { white-space: nowrap; font-variant-numeric: tabular-nums }
`;
const ICONS = {
  play: "M3 1v14l11-7z",
  pause: "M3 2h4v12H3zM9 2h4v12H9z",
  loop: "M2 8V3h9V1l4 3-4 3V5H4v3zM14 8v5H5v2l-4-3 4-3v2h7V8z",
};

/**
 * Where there are no elements, as in Node, it is declared and never used.
 * @implements {LvqVideoElement}
 */
export class LvqVideo extends (globalThis.HTMLElement ?? Object) {
  static observedAttributes = ["src", "model", "controls", "loop", "width", "height"];

  /** @type {Player | undefined} */
  #player;
  #loaded = "";
  #message = part("p", "message", { role: "alert" });
  #bar = part("div", "controls", { role: "group" });
  #playButton = iconButton(ICONS.play);
  #loopButton = iconButton(ICONS.loop);
  #slider = part("input", "slider", { type: "range", "aria-label": "Seek" });
  #time = part("span", "time");
  #sizes = new CSSStyleSheet();
  canvas = part("canvas", "frame");

  constructor() {
    super();
    const root = this.attachShadow({ mode: "open" });
    const style = new CSSStyleSheet();
    style.replaceSync(STYLE);
    root.adoptedStyleSheets = [style, this.#sizes];
    this.#bar.append(this.#playButton, this.#slider, this.#time, this.#loopButton);
    root.append(this.canvas, this.#message, this.#bar);

    this.#loopButton.ariaLabel = "Loop";
    this.#loopButton.onclick = () => this.loop = !this.loop;
    this.#playButton.onclick = () => this.#toggle();
    this.canvas.onclick = () => this.controls && this.#toggle();
    this.#slider.oninput = () => this.#player?.seek(this.#slider.valueAsNumber);
    this.addEventListener("keydown", (event) => this.#obey(event));
  }

  get src() {
    return this.#address("src");
  }
  set src(address) {
    this.setAttribute("src", address);
  }
  get model() {
    return this.#address("model");
  }
  set model(address) {
    this.setAttribute("model", address);
  }
  get autoplay() {
    return this.hasAttribute("autoplay");
  }
  set autoplay(isOn) {
    this.toggleAttribute("autoplay", isOn);
  }
  get controls() {
    return this.hasAttribute("controls");
  }
  set controls(isOn) {
    this.toggleAttribute("controls", isOn);
  }
  get loop() {
    return this.hasAttribute("loop");
  }
  set loop(isOn) {
    this.toggleAttribute("loop", isOn);
  }
  get currentTime() {
    return this.#player?.width ? this.#player.frame / this.#player.fps : 0;
  }
  set currentTime(seconds) {
    // The small sum keeps a time that we have given from falling into the frame before.
    this.#player?.seek(Math.floor(seconds * this.#player.fps + 1e-6) || 0);
  }
  get duration() {
    return this.#player ? this.#player.frameCount / this.#player.fps : NaN;
  }
  get paused() {
    return this.#player?.paused ?? true;
  }
  get ended() {
    return this.#player?.ended ?? false;
  }
  get videoWidth() {
    return this.#player?.width ?? 0;
  }
  get videoHeight() {
    return this.#player?.height ?? 0;
  }
  get error() {
    return this.#player?.error ?? null;
  }

  play() {
    if (this.error) return Promise.reject(this.error);
    this.#player?.play();
    return Promise.resolve();
  }

  pause() {
    this.#player?.pause();
  }

  connectedCallback() {
    this.attributeChangedCallback();
  }

  /** One that is only moved is back before this looks, and plays on. */
  disconnectedCallback() {
    queueMicrotask(() => this.#load());
  }

  attributeChangedCallback() {
    if (this.controls && !this.hasAttribute("tabindex")) this.tabIndex = 0;
    const sides = ["width", "height"].filter((side) => Number(this.getAttribute(side)) > 0);
    const rules = sides.map((side) => `${side}: ${Number(this.getAttribute(side))}px`);
    this.#sizes.replaceSync(`:host { ${rules.join(";")} }`);
    this.#load();
    this.#refresh();
  }

  #load() {
    const addresses = { url: this.isConnected ? this.src : "", model: this.model };
    if (JSON.stringify(addresses) === this.#loaded) return;
    this.#loaded = JSON.stringify(addresses);
    this.#player?.close();
    this.#player = undefined;
    const pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    pen.reset();
    if (!addresses.url) return;
    this.#player = new Player(addresses, {
      draw: (bitmap) => {
        pen.globalCompositeOperation = "copy";
        pen.drawImage(bitmap, 0, 0, this.canvas.width, this.canvas.height);
      },
      tell: (type) => this.#tell(type),
      loops: () => this.loop,
    });
  }

  /** @param {string} type */
  #tell(type) {
    const { error } = this;
    if (type === "loadedmetadata") {
      Object.assign(this.canvas, { width: this.videoWidth, height: this.videoHeight });
      if (this.autoplay) this.play();
    }
    this.#refresh();
    const isFailure = type === "error" && error;
    this.dispatchEvent(
      isFailure ? new ErrorEvent(type, { error, message: error.message }) : new Event(type),
    );
  }

  #refresh() {
    const { error, paused } = this;
    this.#message.hidden = !error;
    this.#message.textContent = error && `The clip cannot be played: ${error.message}`;
    this.#bar.hidden = !this.controls;
    this.#bar.classList.toggle("playing", !paused);
    this.#playButton.ariaLabel = paused ? "Play" : "Pause";
    this.#playButton.querySelector("path")?.setAttribute("d", paused ? ICONS.play : ICONS.pause);
    this.#loopButton.ariaPressed = String(this.loop);
    this.#slider.max = String((this.#player?.frameCount || 1) - 1);
    this.#slider.valueAsNumber = this.#player?.frame ?? 0;
    this.#time.textContent = `${clock(this.currentTime)} / ${clock(this.duration || 0)}`;
    this.#slider.ariaValueText = this.#time.textContent;
  }

  #toggle() {
    if (!this.paused) this.pause();
    else if (!this.error) this.play();
  }

  /** @param {KeyboardEvent} event */
  #obey(event) {
    const player = this.#player;
    if (!player || !this.controls || event.ctrlKey || event.altKey || event.metaKey) return;
    if (event.key === " " && event.composedPath()[0] instanceof HTMLButtonElement) return;
    const skip = Math.ceil(Math.min(SKIP_SECONDS * player.fps, MOST_SKIP * player.frameCount));
    /** @param {number} frames */
    const step = (frames) => {
      player.pause();
      player.seek(player.frame + frames);
    };
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      " ": () => this.#toggle(),
      k: () => this.#toggle(),
      l: () => this.loop = !this.loop,
      arrowleft: () => player.seek(player.frame - skip),
      arrowright: () => player.seek(player.frame + skip),
      ",": () => step(-1),
      ".": () => step(1),
      home: () => player.seek(0),
      end: () => player.seek(Infinity),
    };
    const action = actions[event.key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action();
  }

  /** @param {string} name of an attribute */
  #address(name) {
    const written = this.getAttribute(name);
    if (!written) return "";
    return URL.canParse(written, this.baseURI) ? new URL(written, this.baseURI).href : written;
  }
}

/**
 * Make an element that a page can style through ::part(name).
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} name
 * @param {Record<string, string>} attributes
 */
function part(tag, name, attributes = {}) {
  const element = document.createElement(tag);
  for (const pair of Object.entries({ part: name, ...attributes })) element.setAttribute(...pair);
  return element;
}

/** @param {string} outline */
function iconButton(outline) {
  const [icon, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag)
  );
  icon.setAttribute("viewBox", "0 0 16 16");
  path.setAttribute("d", outline);
  icon.append(path);
  const button = part("button", "button", { type: "button" });
  button.append(icon);
  return button;
}

/** @param {number} seconds */
function clock(seconds) {
  const tenths = Math.floor(seconds * 10);
  return `${Math.floor(tenths / 600)}:${(tenths % 600 / 10).toFixed(1).padStart(4, "0")}`;
}
