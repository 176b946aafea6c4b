// The viewer's zoom: by the wheel around the pointer, and dragging to pan.

const LEAST = 1 / 64;
const MOST = 32;
const WHEEL_PIXELS_TO_DOUBLE = 300;
const MARGIN = 48; // pixels that fitting leaves, also for a clip's controls

export class Zoom {
  #stage;
  #sheet;
  #label;
  #size = { width: 1, height: 1 };
  /** The screen's pixels for each of the picture's. */
  #factor = 1;

  /**
   * @param {HTMLElement} stage which scrolls
   * @param {HTMLElement} sheet which lies in it, and gets the properties --width and --height
   * @param {HTMLElement} label
   */
  constructor(stage, sheet, label) {
    this.#stage = stage;
    this.#sheet = sheet;
    this.#label = label;
    stage.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.to(this.#factor * 2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE), event);
    }, { passive: false });
    stage.ondragstart = () => false;
    stage.onpointermove = (event) => {
      const isOnControl = event.composedPath()[0] instanceof HTMLInputElement;
      if (event.buttons === 1 && !isOnControl) stage.scrollBy(-event.movementX, -event.movementY);
    };
  }

  /**
   * Start on a picture of this size, which is shrunk if it does not fit.
   * @param {number} width
   * @param {number} height
   */
  show(width, height) {
    this.#size = { width, height };
    this.to(Math.min(this.#fitting(), devicePixelRatio));
  }

  fit() {
    this.to(this.#fitting());
  }

  /** @param {number} factor */
  by(factor) {
    this.to(this.#factor * factor);
  }

  /**
   * @param {number} factor
   * @param {{clientX: number, clientY: number}} [fixed] The point that stays; or else the centre.
   */
  to(factor, fixed) {
    const stage = this.#stage.getBoundingClientRect();
    const x = fixed?.clientX ?? stage.left + stage.width / 2;
    const y = fixed?.clientY ?? stage.top + stage.height / 2;
    const before = this.#sheet.getBoundingClientRect();

    this.#factor = Math.max(Math.min(factor, MOST), LEAST);
    for (const [side, length] of Object.entries(this.#size)) {
      this.#sheet.style.setProperty(`--${side}`, `${length * this.#factor / devicePixelRatio}px`);
    }
    this.#sheet.classList.toggle("magnified", this.#factor > 1);
    this.#label.textContent = `${Math.round(100 * this.#factor)} %`;

    const after = this.#sheet.getBoundingClientRect();
    this.#stage.scrollBy(
      after.left + (x - before.left) * after.width / before.width - x,
      after.top + (y - before.top) * after.height / before.height - y,
    );
  }

  #fitting() {
    const { width, height } = this.#stage.getBoundingClientRect();
    const across = (width - MARGIN) / this.#size.width;
    return devicePixelRatio * Math.min(across, (height - MARGIN) / this.#size.height);
  }
}
