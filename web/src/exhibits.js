// The files that the viewer shows. Each puts its element on the sheet, and takes it off again.

/** @import { Info } from "./library.js" */
/** @import { Addresses } from "./worker.js" */
import { METADATA } from "./media.js";
import { notesIn } from "./png.js";
import { Remote } from "./remote.js";

/**
 * @typedef {object} Exhibit
 * @property {string} name
 * @property {number} bytes
 * @property {"picture" | "clip"} kind
 * @property {number} width as it is shown
 * @property {number} height
 * @property {number} [pages]
 * @property {HTMLElement} element
 * @property {() => [string, string][]} facts
 * @property {() => Promise<Blob>} png
 * @property {() => void} close
 */
/** @typedef {Omit<Exhibit, "name" | "bytes" | "close">} Content */

const MAGIC = "139,76,86,81";
const CHANNELS = ["grey", "grey and alpha", "RGB", "RGB and alpha"];
/** @type {Record<string, string>} By the factors down and across. */
const SUBSAMPLINGS = { "2,2": "4:2:0", "1,2": "4:2:2", "1,1": "4:4:4", "1,4": "4:1:1" };
/** @type {Record<string, string>} By the type of their array. */
const STRETCHED = {
  Int8Array: "signed 8-bit",
  Int16Array: "signed 16-bit",
  Float32Array: "32-bit floats",
};

/** @param {File} file A damaged one is still known by its name. */
export async function isStream(file) {
  const head = await file.slice(0, 4).arrayBuffer().catch(() => new ArrayBuffer(0));
  return /\.lvq$/i.test(file.name) || new Uint8Array(head).join() === MAGIC;
}

/**
 * @param {File} file
 * @param {string} model
 */
export function exhibitOf(file, model, page = 0) {
  return exhibit(file, async (url, keep) => {
    const info = await Remote.forPicture().call("info", { url, model });
    if (info.kind === "picture") return picture({ url, model, page }, file.size, keep);
    return clip({ url, model }, info, file.size, keep);
  });
}

/**
 * Open another stream, or whatever picture or clip the browser can.
 * @param {File} file
 * @param {string} model
 */
export async function originalOf(file, model) {
  if (await isStream(file)) {
    const found = await exhibitOf(file, model);
    found.element.removeAttribute("controls");
    return found;
  }
  return exhibit(file, async (url, keep) => {
    const isClip = file.type.startsWith("video/");
    const element = keep(isClip ? document.createElement("video") : new Image());
    element.src = url;
    await ready(element, isClip ? "loadeddata" : "load").catch(() => {
      throw new Error(
        `this browser cannot open it: try ${isClip ? "MP4 or WebM" : "PNG, or for a clip MP4"}`,
      );
    });
    const size = element instanceof HTMLVideoElement
      ? { width: element.videoWidth, height: element.videoHeight }
      : { width: element.naturalWidth, height: element.naturalHeight };
    const kind = isClip ? "clip" : "picture";
    return { kind, ...size, element, facts: () => [], png: () => Promise.resolve(file) };
  });
}

/**
 * Keep an original clip at the frame that the stream shows.
 * @param {HTMLElement} leader
 * @param {HTMLElement} follower
 */
export function follow(leader, follower) {
  if (!("currentTime" in leader && "currentTime" in follower)) return;
  const ours = /** @type {HTMLVideoElement} */ (leader);
  const theirs = /** @type {HTMLVideoElement} */ (follower);
  const INTO_THE_FRAME = 0.002; // seconds: containers round the times of their frames
  const match = () => {
    if (!theirs.isConnected) return;
    theirs.currentTime = ours.currentTime + INTO_THE_FRAME;
    if (ours.paused) theirs.pause();
    else theirs.play().catch(() => {});
  };
  theirs.muted = true;
  for (const type of ["play", "pause", "seeked"]) ours.addEventListener(type, match);
  match();
}

/** @typedef {<T extends HTMLElement>(element: T) => T} Keep Puts an element on the sheet. */

/**
 * @param {File} file
 * @param {(url: string, keep: Keep) => Promise<Content>} open
 * @returns {Promise<Exhibit>}
 */
async function exhibit(file, open) {
  const url = URL.createObjectURL(file);
  /** @type {HTMLElement | undefined} */
  let kept;
  const close = () => {
    kept?.remove();
    URL.revokeObjectURL(url);
  };
  try {
    const content = await open(url, (element) => {
      kept = Object.assign(element, { hidden: true });
      document.getElementById("sheet")?.append(element);
      return element;
    });
    content.element.hidden = false;
    /** @type {() => [string, string][]} */
    const facts = () => [["File", file.name], ...content.facts()];
    return { ...content, name: file.name, bytes: file.size, facts, close };
  } catch (error) {
    close();
    throw error;
  }
}

/** @type {(request: Addresses & {page: number}, bytes: number, keep: Keep) => Promise<Content>} */
async function picture(request, bytes, keep) {
  const decoded = await Remote.forPicture().call("picture", request);
  const { width, height, channels, pages, orientation, metadata } = decoded;
  const element = keep(new Image());
  element.alt = "The decoded picture";
  element.src = URL.createObjectURL(decoded.blob);
  await ready(element, "load").finally(() => URL.revokeObjectURL(element.src));

  const carried = Object.entries(METADATA).filter(([name]) => metadata[name]);
  const tags = carried.map(([name, words]) => `${words}, ${counted(metadata[name].length)}`);
  const rate = pages > 1
    ? `${pages} pages`
    : `${(8 * bytes / (width * height)).toFixed(3)} bits a pixel`;
  const samples = STRETCHED[decoded.type] ?? depth(decoded.maximum);
  /** @type {[string, string][]} */
  const facts = [
    ["Size", `${counted(bytes)}\n${rate}`],
    ["Picture", `${width}×${height}, ${CHANNELS[channels - 1]}, ${samples}`],
    ["Tags", tags.join("\n") || "none"],
  ];
  if (STRETCHED[decoded.type]) facts.push(["Shown and saved", "from its least value to its most"]);
  if (orientation > 1) facts.push(["Orientation", `${orientation}, shown upright`]);
  for (const { keyword, text } of notesIn(metadata.text)) facts.push([keyword, text]);

  const png = async () => {
    const { blob } = await Remote.forPicture().call("picture", { ...request, compressed: true });
    return blob;
  };
  return { kind: "picture", width, height, pages, element, facts: () => facts, png };
}

/** @type {(addresses: Addresses, info: Info, bytes: number, keep: Keep) => Promise<Content>} */
async function clip({ url, model = "" }, info, bytes, keep) {
  const element = keep(document.createElement("lvq-video"));
  Object.assign(element, { controls: true, model, src: url });
  await ready(element, "seeked");

  const fps = info.rate[0] / info.rate[1];
  const colour = info.kind === "rgb" ? "RGB" : `Y′CbCr ${SUBSAMPLINGS[info.subsampling.join()]}`;
  const layout = info.channels === 1 ? "grey" : colour + (info.channels === 4 ? " and alpha" : "");
  /** @type {() => [string, string][]} */
  const facts = () => [
    ["Size", `${counted(bytes)}\n${(8 * bytes / element.duration / 1000).toFixed(1)} kbit/s`],
    ["Clip", `${info.width}×${info.height}, ${layout}, ${depth(info.maximum)}`],
    [
      "Length",
      `${Math.round(element.duration * fps)} frames at ${Number(fps.toFixed(3))} a second`,
    ],
    ["Tags", info.tags.join("\n") || "none"],
  ];
  /** @type {() => Promise<Blob>} */
  const png = () =>
    new Promise((resolve, reject) => {
      element.canvas.toBlob((blob) =>
        blob ? resolve(blob) : reject(new Error("the frame is too large"))
      );
    });
  return {
    kind: "clip",
    width: element.videoWidth,
    height: element.videoHeight,
    element,
    facts,
    png,
  };
}

/**
 * Wait for an event, unless an error comes first.
 * @param {HTMLElement} element
 * @param {string} type
 */
function ready(element, type) {
  return new Promise((resolve, reject) => {
    element.addEventListener(type, resolve, { once: true });
    element.addEventListener(
      "error",
      ({ error }) => reject(error ?? new Error("the browser cannot show it")),
    );
  });
}

/** @param {number} bytes */
function counted(bytes) {
  return `${bytes.toLocaleString("en")} ${bytes === 1 ? "byte" : "bytes"}`;
}

/** @param {number} maximum */
function depth(maximum) {
  const bits = Math.log2(maximum + 1);
  return Number.isInteger(bits) ? `${bits}-bit` : `samples up to ${maximum}`;
}
