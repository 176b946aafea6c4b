// Pictures and clips, as lvq.d.ts describes them.

/** @import { Clip, Picture, Samples } from "./lvq.d.ts" */
/** @import { Info } from "./library.js" */
/** @import { Reader } from "./reader.js" */
import { LvqError } from "./error.js";
import { orientationOf } from "./orientation.js";

/** What a picture may carry, by its name in docs/format.md. */
export const METADATA = {
  iCCP: "colour profile",
  cICP: "colour codes",
  sRGB: "sRGB mark",
  gAMA: "gamma",
  cHRM: "chromaticities",
  mDCV: "mastering display",
  cLLI: "light levels",
  eXIf: "Exif",
  xmpk: "XMP",
  xmpx: "extended XMP",
  iptc: "IPTC captions",
  text: "notes",
  pHYs: "resolution",
  bKGD: "background",
  sBIT: "significant bits",
};

/**
 * @param {Reader} reader
 * @returns {Promise<Picture>}
 */
export async function pictureOf(reader, page = 0) {
  const { kind, pages } = reader.info;
  if (kind !== "picture") throw refusal(reader, "it is a clip: use decodeClip or <lvq-video>");
  if (!(Number.isInteger(page) && page >= 0 && page < pages)) {
    throw refusal(reader, `there is no page ${page}: it has ${pages}, counted from 0`);
  }
  try {
    const [plane] = await reader.planes(page);
    const facts = await reader.describe(Object.keys(METADATA));
    const { width, height, channels, metadata } = facts;
    const orientation = orientationOf(metadata);
    return { width, height, channels, ...inOwnType(plane, facts), pages, orientation, metadata };
  } finally {
    reader.rest();
    reader.download.cancel(); // later pages are not needed
  }
}

/**
 * The library gives floats as bytes, and signed samples with half their range added.
 * @param {Samples} plane
 * @param {Info} info
 */
function inOwnType(plane, { sampleType, maximum }) {
  if (sampleType === "float") return { maximum, samples: new Float32Array(plane.buffer) };
  if (sampleType === "unsigned") return { maximum, samples: plane };
  const half = (maximum + 1) / 2;
  const samples = maximum > 255 ? new Int16Array(plane) : new Int8Array(plane);
  plane.forEach((value, at) => samples[at] = value - half);
  return { maximum: half - 1, samples };
}

/**
 * @param {Reader} reader
 * @returns {Clip}
 */
export function clipOf(reader) {
  const { kind, width, height, channels, maximum, subsampling, rate, tags } = reader.info;
  if (kind === "picture") throw refusal(reader, "it is a picture: use decode or <img>");
  const planeSizes = Array.from({ length: channels }, (_, plane) => {
    const [down, across] = plane === 1 || plane === 2 ? subsampling : [1, 1];
    return { width: Math.ceil(width / across), height: Math.ceil(height / down) };
  });

  async function* frames(first = 0) {
    if (!(Number.isSafeInteger(first) && first >= 0)) {
      throw new LvqError("usage", `there is no frame ${first}`);
    }
    const own = reader.fork();
    try {
      for (let number = first, planes; (planes = await own.planes(number)).length; number++) {
        yield { number, planes };
      }
    } finally {
      own.rest();
    }
  }

  return {
    width,
    height,
    fps: rate[0] / rate[1],
    get frameCount() {
      return reader.frameCount;
    },
    colour: kind,
    maximum,
    planeSizes,
    tags,
    frames,
    [Symbol.asyncIterator]: () => frames(),
  };
}

/**
 * @param {Reader} reader
 * @param {string} message
 */
function refusal(reader, message) {
  reader.download.cancel();
  return new LvqError("usage", message);
}
