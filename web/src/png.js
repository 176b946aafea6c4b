// Samples as a PNG. That is also how they reach the screen, so the browser manages their colour.

/** @import { Raster } from "./orientation.js" */

const SIGNATURE = Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a);
const COLOUR_TYPES = [0, 4, 2, 6]; // by the count of channels, less 1
const AS_THEY_ARE = ["cICP", "sRGB", "gAMA", "cHRM", "mDCV", "cLLI", "eXIf", "pHYs"];
const NO_FILTER = 0;
const UP_FILTER = 2;
const STORED_BLOCK = 0xffff;
const ADLER_MODULUS = 65521;
const ADLER_RUN = 3800; // bytes whose sums stay small integers

const CRC_STEPS = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/**
 * @param {Raster} raster
 * @param {Record<string, Uint8Array>} metadata
 * @param {{compressed?: boolean}} options Compressing takes longer than decoding has.
 */
export async function png(raster, metadata, { compressed = false } = {}) {
  const { width, height, channels, maximum } = raster;
  const layout = Uint8Array.of(maximum > 255 ? 16 : 8, COLOUR_TYPES[channels - 1], 0, 0, 0);
  const rows = scanlines(raster, compressed ? UP_FILTER : NO_FILTER);
  const parts = [
    SIGNATURE,
    ...chunk("IHDR", [word(width), word(height), layout]),
    ...metadataChunks(metadata),
    ...chunk("IDAT", compressed ? [await deflated(rows)] : stored(rows)),
    ...chunk("IEND", []),
  ];
  return new Blob(/** @type {BlobPart[]} */ (parts), { type: "image/png" });
}

/**
 * Split the metadata `text` into its notes.
 * @param {Uint8Array | undefined} entry
 */
export function notesIn(entry) {
  const fields = new TextDecoder().decode(entry).split("\0");
  return Array.from({ length: Math.floor(fields.length / 4) }, (_, n) => {
    const [keyword, text, language, translated] = fields.slice(4 * n);
    return { keyword, text, language, translated };
  });
}

/** @param {Record<string, Uint8Array>} metadata */
function* metadataChunks(metadata) {
  const { iCCP, xmpk, text } = metadata;
  if (iCCP) yield* chunk("iCCP", [utf8("ICC profile\0\0"), ...stored(iCCP)]);
  for (const name of AS_THEY_ARE) {
    if (metadata[name] && !(name === "sRGB" && iCCP)) yield* chunk(name, [metadata[name]]);
  }
  if (xmpk) yield* chunk("iTXt", [utf8("XML:com.adobe.xmp\0\0\0\0\0"), xmpk]);
  for (const { keyword, text: note, language, translated } of notesIn(text)) {
    const latin1 = Uint8Array.from(keyword.slice(0, 79), (letter) => letter.charCodeAt(0));
    yield* chunk("iTXt", [latin1, utf8(`\0\0\0${language}\0${translated}\0${note}`)]);
  }
}

/**
 * Stretch the samples to 8 or 16 bits, and put each row after the number of its filter.
 * @param {Raster} raster
 * @param {number} filter
 */
function scanlines({ width, height, channels, maximum, samples }, filter) {
  const count = width * channels;
  const isDeep = maximum > 255;
  const pitch = 1 + count * (isDeep ? 2 : 1);
  const gain = (isDeep ? 65535 : 255) / maximum;
  const rows = new Uint8Array(pitch * height);
  for (let y = 0; y < height; y++) {
    const row = samples.subarray(y * count, (y + 1) * count);
    let at = y * pitch;
    rows[at++] = filter;
    if (maximum === 255) {
      rows.set(row, at);
      continue;
    }
    for (const sample of row) {
      const value = Math.round(sample * gain);
      if (isDeep) rows[at++] = value >> 8;
      rows[at++] = value;
    }
  }
  if (filter === UP_FILTER) {
    for (let at = rows.length - 1; at >= pitch; at--) if (at % pitch) rows[at] -= rows[at - pitch];
  }
  return rows;
}

/** @param {Uint8Array<ArrayBuffer>} bytes */
async function deflated(bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new CompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/**
 * Give the pieces of a zlib stream that does not compress.
 * @param {Uint8Array} bytes
 */
function stored(bytes) {
  /** @type {Uint8Array[]} */
  const pieces = [Uint8Array.of(0x78, 0x01)];
  for (let at = 0; at < bytes.length; at += STORED_BLOCK) {
    const block = bytes.subarray(at, at + STORED_BLOCK);
    const size = block.length;
    const isLast = Number(at + size === bytes.length);
    pieces.push(Uint8Array.of(isLast, size, size >> 8, ~size, ~size >> 8), block);
  }
  return [...pieces, word(adler32(bytes))];
}

/** @param {Uint8Array} bytes */
function adler32(bytes) {
  let sum = 1;
  let sumOfSums = 0;
  for (let at = 0; at < bytes.length; sum %= ADLER_MODULUS, sumOfSums %= ADLER_MODULUS) {
    for (const end = Math.min(at + ADLER_RUN, bytes.length); at < end; at++) {
      sum += bytes[at];
      sumOfSums += sum;
    }
  }
  return (sumOfSums << 16) | sum;
}

/**
 * @param {string} name
 * @param {Uint8Array[]} pieces
 */
function chunk(name, pieces) {
  const checked = [utf8(name), ...pieces];
  let crc = -1;
  for (const piece of checked) {
    for (let at = 0; at < piece.length; at++) {
      crc = (crc >>> 8) ^ CRC_STEPS[(crc ^ piece[at]) & 255];
    }
  }
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  return [word(length), ...checked, word(~crc)];
}

/** @param {number} value */
function word(value) {
  return Uint8Array.of(value >> 24, value >> 16, value >> 8, value);
}

/** @param {string} text */
function utf8(text) {
  return new TextEncoder().encode(text);
}
