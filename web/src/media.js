// Pictures and clips, as lvq.d.ts describes them.

/** @import { Clip, Picture } from "./lvq.d.ts" */
/** @import { Reader } from "./reader.js" */
import { LvqError } from "./error.js";
import { orientationOf } from "./orientation.js";

const METADATA = "iCCP cICP sRGB gAMA cHRM mDCV cLLI eXIf xmpk xmpx text pHYs bKGD sBIT".split(" ");

/**
 * @param {Reader} reader
 * @returns {Promise<Picture>}
 */
export async function pictureOf(reader) {
  const { kind, width, height, channels, maximum } = reader.info;
  if (kind !== "picture") throw wrongKind(reader, "it is a clip: use decodeClip or <lvq-video>");
  try {
    const [samples] = await reader.planes(0);
    const metadata = await reader.metadata(METADATA);
    const orientation = orientationOf(metadata);
    return { width, height, channels, maximum, samples, orientation, metadata };
  } finally {
    reader.rest();
  }
}

/**
 * @param {Reader} reader
 * @returns {Clip}
 */
export function clipOf(reader) {
  const { kind, width, height, channels, maximum, subsampling, rate, tags } = reader.info;
  if (kind === "picture") throw wrongKind(reader, "it is a picture: use decode or <img>");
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
function wrongKind(reader, message) {
  reader.download.cancel();
  return new LvqError("usage", message);
}
