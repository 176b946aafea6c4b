// Decoding off the main thread. remote.js is the other end.

/** @import { Clip, Picture } from "./lvq.d.ts" */
/** @import { Raster } from "./orientation.js" */
import { LvqError } from "./error.js";
import { FramePainter } from "./frames.js";
import { clipOf, pictureOf } from "./media.js";
import { metadataUpright, upright } from "./orientation.js";
import { png } from "./png.js";
import { Reader } from "./reader.js";

/** @typedef {{url: string, model?: string}} Addresses */
/** @typedef {typeof services} Services */

const COUNTING_INTERVAL = 250; // ms: each count reads all the bytes so far

/** @type {{reader: Reader, clip: Clip, painter: FramePainter}} A worker plays one clip at most. */
let playing;
let latestRequest = new AbortController();

const services = {
  /** @param {Addresses} addresses */
  async info(addresses) {
    const reader = await open(addresses);
    reader.download.cancel();
    return reader.info;
  },

  /** @param {Addresses & {page?: number, compressed?: boolean}} request */
  async picture({ page, compressed, ...addresses }) {
    const { samples, ...facts } = await pictureOf(await open(addresses), page);
    const raster = upright(visible({ samples, ...facts }), facts.orientation);
    const blob = await png(raster, metadataUpright(facts.metadata), { compressed });
    return {
      ...facts,
      width: raster.width,
      height: raster.height,
      type: samples.constructor.name,
      blob,
    };
  },

  /** @param {Addresses} addresses */
  async openClip(addresses) {
    const reader = await open(addresses);
    const clip = clipOf(reader);
    playing = { reader, clip, painter: new FramePainter(clip, reader.info.subsampling) };
    return { ...playing.painter.shownSize, fps: clip.fps, frameCount: clip.frameCount };
  },

  /** @param {number} known Wait until there are more frames than these, or no more will come. */
  async progress(known) {
    const { reader, reader: { download } } = playing;
    while (!download.hasEnded && reader.frameCount <= known) {
      const { framesEnd } = download;
      await download.until(() => download.framesEnd > framesEnd);
      await new Promise((resolve) => setTimeout(resolve, COUNTING_INTERVAL));
    }
    return { frameCount: reader.frameCount, isLoaded: download.hasEnded };
  },

  /** @param {number} number It takes the place of an earlier request that still waits for bytes. */
  async frame(number) {
    latestRequest.abort();
    latestRequest = new AbortController();
    const planes = await playing.reader.planes(number, latestRequest.signal);
    return planes.length ? playing.painter.bitmap(planes) : null;
  },
};

/**
 * Signed and floating-point samples have no black and white, so their own range stands for those.
 * @param {Picture} picture
 * @returns {Raster}
 */
function visible({ width, height, channels, maximum, samples }) {
  if (samples instanceof Uint8Array || samples instanceof Uint16Array) {
    return { width, height, channels, maximum, samples };
  }
  /** @param {number} at */
  const isAlpha = (at) => channels % 2 === 0 && at % channels === channels - 1;
  let [least, most] = [Infinity, -Infinity];
  samples.forEach((value, at) => {
    if (isAlpha(at) || !Number.isFinite(value)) return;
    [least, most] = [Math.min(least, value), Math.max(most, value)];
  });
  const stretched = Uint16Array.from(samples, (value, at) => {
    const share = isAlpha(at) ? value / (maximum || 1) : (value - least) / (most - least);
    return Math.round(65535 * Math.min(Math.max(share, 0), 1));
  });
  return { width, height, channels, maximum: 65535, samples: stretched };
}

/** @param {Addresses} addresses */
async function open({ url, model }) {
  const file = model ? await fetched(model) : undefined;
  if (file && !file.ok) {
    throw new LvqError("model", `for its model the server answers ${file.status}`);
  }
  const options = { model: await file?.arrayBuffer() };
  return Reader.open(await fetched(url), options);
}

/** @param {string} url */
function fetched(url) {
  return fetch(url).catch((error) => {
    throw new LvqError("network", `it cannot be fetched: ${error.message}`);
  });
}

globalThis.addEventListener("message", async ({ data: { id, service, request } }) => {
  try {
    const result = await services[/** @type {keyof Services} */ (service)](request);
    globalThis.postMessage({ id, result }, {
      transfer: result instanceof ImageBitmap ? [result] : [],
    });
  } catch (thrown) {
    const { code, message } = LvqError.from(thrown);
    globalThis.postMessage({ id, failure: { code, message } });
  }
});
