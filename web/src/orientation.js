// How samples are to be turned, as Exif numbers it, and turning them.

/** @import { Samples } from "./lvq.d.ts" */

/**
 * @typedef {object} Raster
 * @property {number} width
 * @property {number} height
 * @property {number} channels
 * @property {number} maximum
 * @property {Samples} samples
 */

const ORIENTATION_TAG = 274;
const LONG_TYPE = 4;
const ENTRY_BYTES = 12;
const IN_XMP = /tiff:Orientation(?:\s*=\s*["']|>)\s*([1-8])/;

/** @param {Record<string, Uint8Array>} metadata */
export function orientationOf({ eXIf, xmpk }) {
  const inExif = eXIf ? findInExif(eXIf)?.get() : 0;
  const found = inExif || Number(IN_XMP.exec(new TextDecoder().decode(xmpk))?.[1]);
  return found >= 1 && found <= 8 ? found : 1;
}

/**
 * Copy metadata for samples that have been turned, so that nobody turns them again.
 * @param {Record<string, Uint8Array>} metadata
 */
export function metadataUpright(metadata) {
  const copy = structuredClone(metadata);
  if (copy.eXIf) findInExif(copy.eXIf)?.set(1);
  if (copy.xmpk) {
    const packet = new TextDecoder().decode(copy.xmpk);
    copy.xmpk = new TextEncoder().encode(packet.replace(IN_XMP, (old) => `${old.slice(0, -1)}1`));
  }
  if (copy.pHYs && isTransposed(orientationOf(metadata))) {
    copy.pHYs.set([...metadata.pHYs.subarray(4, 8), ...metadata.pHYs.subarray(0, 4)]);
  }
  return copy;
}

/** @param {number} orientation */
export function isTransposed(orientation) {
  return orientation > 4;
}

/**
 * @param {Raster} raster
 * @param {number} orientation
 * @returns {Raster}
 */
export function upright(raster, orientation) {
  if (orientation === 1) return raster;
  const { channels, maximum, samples } = raster;
  const row = raster.width * channels;
  const [width, height] = isTransposed(orientation)
    ? [raster.height, raster.width]
    : [raster.width, raster.height];
  // The steps in the source for a pixel to the right, and for one down.
  let [across, down] = isTransposed(orientation) ? [row, channels] : [channels, row];
  let start = 0;
  if ([2, 3, 6, 7].includes(orientation)) [start, across] = [start + (width - 1) * across, -across];
  if ([3, 4, 7, 8].includes(orientation)) [start, down] = [start + (height - 1) * down, -down];

  const turned = samples.slice();
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, from = start + y * down; x < width; x++, from += across) {
      for (let channel = 0; channel < channels; channel++) turned[to++] = samples[from + channel];
    }
  }
  return { width, height, channels, maximum, samples: turned };
}

/**
 * @param {Uint8Array} exif from its TIFF header on
 * @returns {{get: () => number, set: (value: number) => void} | undefined}
 */
function findInExif(exif) {
  if (exif.length < 8) return undefined;
  const view = new DataView(exif.buffer, exif.byteOffset, exif.length);
  const isLittle = exif[0] !== "M".charCodeAt(0);
  const first = view.getUint32(4, isLittle) + 2;
  if (first > exif.length) return undefined;
  const end = Math.min(first + ENTRY_BYTES * view.getUint16(first - 2, isLittle), exif.length);
  for (let entry = first; entry + ENTRY_BYTES <= end; entry += ENTRY_BYTES) {
    if (view.getUint16(entry, isLittle) !== ORIENTATION_TAG) continue;
    const isLong = view.getUint16(entry + 2, isLittle) === LONG_TYPE;
    const lowHalf = entry + (isLong && !isLittle ? 10 : 8);
    return {
      get: () => view.getUint16(lowHalf, isLittle),
      set: (value) => view.setUint16(lowHalf, value, isLittle),
    };
  }
  return undefined;
}
