// From a clip's planes to what is shown, by the tags of docs/format.md.

/** @import { Clip, Samples } from "./lvq.d.ts" */
/** @import { Raster } from "./orientation.js" */
import { Library } from "./library.js";
import { isTransposed, upright } from "./orientation.js";
import { png } from "./png.js";

/** @type {Record<number, [number, number]>} Their shares in luma, by the matrix's number in H.273. */
const RED_AND_BLUE = {
  1: [0.2126, 0.0722],
  4: [0.3, 0.11],
  7: [0.212, 0.087],
  9: [0.2627, 0.0593],
};
const BT_601 = [0.299, 0.114];
/** @type {Record<string, [number, number]>} Down and across, from a cell's first pixel to its last. */
const SITINGS = {
  left: [0.5, 0],
  center: [0.5, 0.5],
  topleft: [0, 0],
  top: [0, 0.5],
  bottomleft: [1, 0],
  bottom: [1, 0.5],
};
const MOST_ASPECT = 16; // of a pixel; beyond it, the tag is taken for a mistake
const ORIENTATIONS = [1, 8, 3, 6]; // by quarter turns anticlockwise
// Of H.273's numbers, these are shown as sRGB, as players do.
const USUAL_PRIMARIES = [1, 2, 5, 6, 7];
const USUAL_TRANSFERS = [1, 2, 6, 13, 14, 15];
const SRGB_TRANSFER = 13;

export class FramePainter {
  #clip;
  #subsampling;
  #orientation;
  #codes;

  /**
   * @param {Clip} clip
   * @param {[number, number]} subsampling
   */
  constructor(clip, subsampling) {
    this.#clip = clip;
    this.#subsampling = subsampling;
    const [degrees = 0] = this.#numbers("XROT=");
    const [primaries = 2, transfer = 2, matrix = 2] = this.#numbers("XCICP=");
    this.#orientation = ORIENTATIONS[Math.floor(degrees / 90) % 4];
    this.#codes = { primaries, transfer, matrix };
  }

  /** The size at which it is shown: upright, and stretched if its pixels are not square. */
  get shownSize() {
    const [across, down] = this.#numbers("A");
    const aspect = across / down;
    const isSound = aspect >= 1 / MOST_ASPECT && aspect <= MOST_ASPECT;
    const width = Math.max(Math.round(this.#clip.width * (isSound ? aspect : 1)), 1);
    const { height } = this.#clip;
    return isTransposed(this.#orientation) ? { width: height, height: width } : { width, height };
  }

  /** @param {Samples[]} planes */
  async bitmap(planes) {
    const { primaries, transfer } = this.#codes;
    const isUsual = USUAL_PRIMARIES.includes(primaries) && USUAL_TRANSFERS.includes(transfer);
    const rgba = this.#rgba(await Library.shared(), planes, isUsual ? 255 : 65535);
    const raster = upright(rgba, this.#orientation);
    if (isUsual) {
      const pixels = new Uint8ClampedArray(/** @type {ArrayBuffer} */ (raster.samples.buffer));
      return createImageBitmap(new ImageData(pixels, raster.width, raster.height));
    }
    const curve = USUAL_TRANSFERS.includes(transfer) ? SRGB_TRANSFER : transfer;
    const cICP = Uint8Array.of(USUAL_PRIMARIES.includes(primaries) ? 1 : primaries, curve, 0, 1);
    return createImageBitmap(await png(raster, { cICP }));
  }

  /**
   * @param {Library} library
   * @param {Samples[]} planes
   * @param {number} maximum of the result
   * @returns {Raster}
   */
  #rgba(library, planes, maximum) {
    const { width, height, maximum: own } = this.#clip;
    const layout = [width, height, planes.length, own, maximum, ...this.#subsampling];
    const alpha = planes.length === 4 ? [0, 0, 0, maximum / own, 0] : [0, 0, 0, 0, maximum];
    const colours = this.#matrix(maximum).flatMap(([a, b, c, offset]) => [a, b, c, 0, offset]);
    const painting = Float32Array.of(...layout, ...SITINGS[this.#siting()], ...colours, ...alpha);
    const samples = new (maximum > 255 ? Uint16Array : Uint8Array)(4 * width * height);
    library.paint(painting, planes, samples);
    return { width, height, channels: 4, maximum, samples };
  }

  /**
   * Give the rows that take the three samples and a 1 to red, green and blue.
   * @param {number} maximum of the result
   */
  #matrix(maximum) {
    const { colour, planeSizes, tags } = this.#clip;
    const whole = maximum / this.#clip.maximum;
    if (colour === "rgb") return [[whole, 0, 0, 0], [0, whole, 0, 0], [0, 0, whole, 0]];

    const isGrey = planeSizes.length === 1;
    const isFull = isGrey
      ? !tags.includes("XCOLORRANGE=LIMITED")
      : tags.includes("XCOLORRANGE=FULL");
    const level = (this.#clip.maximum + 1) / 256;
    const [black, luma, chroma] = isFull
      ? [0, whole, whole]
      : [16 * level, maximum / (219 * level), maximum / (224 * level)];
    const [r, b] = RED_AND_BLUE[this.#codes.matrix] ?? BT_601;
    const [fromV, fromU] = isGrey ? [0, 0] : [2 * (1 - r) * chroma, 2 * (1 - b) * chroma];
    const weights = [[0, fromV], [-fromU * b / (1 - r - b), -fromV * r / (1 - r - b)], [fromU, 0]];
    return weights.map(([u, v]) => [luma, u, v, -luma * black - (u + v) * 128 * level]);
  }

  #siting() {
    const { tags, maximum } = this.#clip;
    const stated = Object.keys(SITINGS).find((name) => tags.includes(`XSITING=${name}`));
    if (stated) return stated;
    if (maximum > 255 || this.#subsampling[0] === 1 || tags.includes("C420mpeg2")) return "left";
    return tags.includes("C420paldv") ? "topleft" : "center";
  }

  /**
   * Give the numbers of the last tag that begins so.
   * @param {string} prefix
   */
  #numbers(prefix) {
    const tag = this.#clip.tags.findLast((tag) => tag.startsWith(prefix));
    const numbers = tag?.slice(prefix.length) ?? "";
    return /^\d+([,:]\d+)*$/.test(numbers) ? numbers.split(/[,:]/).map(Number) : [];
  }
}
