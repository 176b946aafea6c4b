// lvq.wasm, with the streams that are open in it and the parts of models that it has fetched.

/** @import { ErrorCode, Options, Samples } from "./lvq.d.ts" */
import { LvqError } from "./error.js";

/**
 * @typedef {object} Info
 * @property {"picture" | "yuv" | "rgb"} kind
 * @property {number} width
 * @property {number} height
 * @property {number} channels
 * @property {number} maximum
 * @property {"unsigned" | "signed" | "float"} sampleType
 * @property {number} pages of a picture
 * @property {[number, number]} subsampling down and across
 * @property {[number, number]} rate frames and seconds
 * @property {string[]} tags
 */

/** @typedef {(into: Uint8Array) => number} Read Fills an array, and returns the count of bytes. */

/** @type {ErrorCode[]} By the value of LvqStatus. */
const CODES = ["usage", "damaged", "unsupported", "model", "too-large", "memory", "usage"];

/** @type {Promise<WebAssembly.Module> | undefined} */
let compiled;
/** @type {Promise<Library> | undefined} */
let shared;

/** Thrown when decoding needs a part of a shipped model. Try again once `arrival` has resolved. */
export class PartMissing extends Error {
  /** @param {Promise<void>} arrival */
  constructor(arrival) {
    super("a part of the model is on its way");
    this.arrival = arrival;
  }
}

export class Library {
  /** @type {Record<string, (...values: number[]) => number>} */
  #exports = {};
  /** @type {WebAssembly.Memory | undefined} */
  #memory;
  /** @type {Map<number, Read>} */
  #sources = new Map();
  #sourceCount = 0;
  /** @type {Map<string, Promise<void>>} */
  #parts = new Map();
  /** @type {{hash: number, part: string} | undefined} */
  #lacking;

  /** Give the instance that all streams share, so that each model is unpacked once. */
  static shared() {
    shared ??= new Library().#start().catch((error) => {
      shared = compiled = undefined;
      throw LvqError.from(error, "unsupported");
    });
    return shared;
  }

  /**
   * @param {Read} read
   * @param {Options} options
   */
  open(read, { model, reduce = 0, maxPixels = Infinity, grain = true }) {
    if (!(Number.isInteger(reduce) && reduce >= 0 && maxPixels >= 1)) {
      throw new LvqError("usage", "reduce must be a whole number, and maxPixels at least 1");
    }
    if (model) this.#withCopy([model], (at, size) => this.check("addModel", at, size));
    const source = this.#addSource(read);
    try {
      const pixels = Math.min(maxPixels, Number.MAX_SAFE_INTEGER);
      const address = this.check("open", source, reduce, pixels, grain ? 1 : 0);
      return new Stream(this, address, () => this.#sources.delete(source));
    } catch (error) {
      this.#sources.delete(source);
      throw error;
    }
  }

  /** @param {Read} read */
  countFrames(read) {
    const source = this.#addSource(read);
    const count = this.call("countFrames", source);
    this.#sources.delete(source);
    return count;
  }

  /**
   * Fill in RGBA, as paint.c describes it.
   * @param {Float32Array} painting
   * @param {Samples[]} planes
   * @param {Samples} result
   */
  paint(painting, planes, result) {
    this.#withCopy([painting, result, ...planes], (address) => {
      const resultAt = address + painting.byteLength;
      if (!this.call("paint", address, resultAt + result.byteLength, resultAt)) throw noMemory();
      bytesOf(result).set(this.bytes(resultAt, result.byteLength));
    });
  }

  /**
   * Call one of glue.c's functions. After a trap, later streams get a new instance.
   * @param {string} name
   * @param {number[]} values
   */
  call(name, ...values) {
    try {
      return this.#exports[name](...values) >>> 0;
    } catch (error) {
      shared = undefined;
      throw new LvqError("memory", `the decoder has failed: ${error}`);
    }
  }

  /**
   * Call a function that returns 0 if it fails.
   * @param {string} name
   * @param {number[]} values
   */
  check(name, ...values) {
    this.#lacking = undefined;
    const result = this.call(name, ...values);
    if (!result) throw this.#failure();
    return result;
  }

  /**
   * The view lasts until the next call, since memory may move when it grows.
   * @param {number} address
   * @param {number} [size]
   */
  bytes(address, size) {
    return new Uint8Array(this.#memory?.buffer ?? new ArrayBuffer(0), address, size);
  }

  /**
   * @param {number} address
   * @param {number} count
   */
  words(address, count) {
    return new Uint32Array(this.bytes(address, 4 * count).slice().buffer);
  }

  /** @param {number} address */
  text(address) {
    const rest = this.bytes(address);
    return new TextDecoder().decode(rest.subarray(0, rest.indexOf(0)));
  }

  async #start() {
    compiled ??= ownFile("lvq.wasm", "network").then((bytes) => WebAssembly.compile(bytes));
    const { exports } = await WebAssembly.instantiate(await compiled, {
      lvq: {
        read: (
          /** @type {number} */ source,
          /** @type {number} */ at,
          /** @type {number} */ size,
        ) => this.#sources.get(source)?.(this.bytes(at >>> 0, size >>> 0)),
        lacks: (/** @type {number} */ hash, /** @type {number} */ name) => {
          this.#lacking = { hash: hash >>> 0, part: this.text(name >>> 0).split(".")[0] };
        },
      },
    });
    this.#exports = /** @type {Record<string, () => number>} */ (exports);
    this.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    this.call("_initialize");
    this.check("start");
    return this;
  }

  /** @param {Read} read */
  #addSource(read) {
    this.#sources.set(++this.#sourceCount, read);
    return this.#sourceCount;
  }

  #failure() {
    if (this.#lacking) return new PartMissing(this.#fetchPart(this.#lacking));
    return new LvqError(CODES[this.call("status")], this.text(this.call("message")));
  }

  /** @param {{hash: number, part: string}} wanted */
  #fetchPart({ hash, part }) {
    const name = `models/${hash.toString(16).padStart(8, "0")}-${part}.lvqm`;
    const add = async () => {
      try {
        const file = await ownFile(name, "model");
        this.#withCopy([file], (at, size) => this.check("addPart", hash, at, size));
      } catch (error) {
        this.#parts.delete(name);
        throw new LvqError("model", `its model cannot be used: ${LvqError.from(error).message}`);
      }
      const incomplete = new LvqError("model", `its model is incomplete: ${name} is not its part`);
      this.#parts.set(name, rejected(incomplete));
    };
    const arrival = this.#parts.get(name) ?? add();
    this.#parts.set(name, arrival);
    return arrival;
  }

  /**
   * Lend a copy of these pieces, one after the other, in the library's memory.
   * @param {(ArrayBuffer | ArrayBufferView)[]} pieces
   * @param {(address: number, size: number) => void} use
   */
  #withCopy(pieces, use) {
    const size = pieces.reduce((sum, piece) => sum + piece.byteLength, 0);
    const address = this.call("allocate", size + 1);
    if (!address) throw noMemory();
    try {
      let end = address;
      for (const piece of pieces) {
        this.bytes(end, piece.byteLength).set(bytesOf(piece));
        end += piece.byteLength;
      }
      use(address, size);
    } finally {
      this.call("release", address);
    }
  }
}

/** An LvqStream that only goes forward. All that it returns is copied out of the library. */
export class Stream {
  #library;
  #address;
  #onClose;

  /**
   * @param {Library} library
   * @param {number} address
   * @param {() => void} onClose
   */
  constructor(library, address, onClose) {
    this.#library = library;
    this.#address = address;
    this.#onClose = onClose;
  }

  /** @returns {Info} */
  info() {
    const library = this.#library;
    const [facts, tags] = ["info", "tags"].map((name) =>
      library.text(library.call(name, this.#address))
    );
    return { ...JSON.parse(facts), tags: tags.split(" ").filter(Boolean) };
  }

  /** @param {string} name */
  metadata(name) {
    const [letters] = new Uint32Array(new TextEncoder().encode(name).buffer);
    const found = this.#library.call("metadata", this.#address, letters);
    if (!found) return undefined;
    const [address, size] = this.#library.words(found, 2);
    return this.#library.bytes(address, size).slice();
  }

  /** @param {number} number */
  seek(number) {
    this.#library.check("seek", this.#address, number);
  }

  /**
   * Decode the planes of the next frame. At the end there are none. Floats come as
   * their bytes.
   * @returns {Samples[]}
   */
  next() {
    const library = this.#library;
    library.check("next", this.#address);
    const { maximum, sampleType } = this.info();
    const Type = maximum > 255 ? Uint16Array : Uint8Array;
    const sampleBytes = sampleType === "float" ? 4 : Type.BYTES_PER_ELEMENT;
    const planes = [];
    for (let plane; (plane = library.call("plane", planes.length));) {
      const [address, width, height, channels] = library.words(plane, 4);
      const size = width * height * channels * sampleBytes;
      planes.push(new Type(library.bytes(address, size).slice().buffer));
    }
    return planes;
  }

  close() {
    this.#onClose();
    this.#library.call("close", this.#address);
  }
}

/** @param {ArrayBuffer | ArrayBufferView} data */
export function bytesOf(data) {
  if (ArrayBuffer.isView(data)) {
    return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  }
  return new Uint8Array(data);
}

/**
 * Read one of the package's files: from the server, or under Node from the disk.
 * @param {string} name
 * @param {ErrorCode} code
 * @returns {Promise<Uint8Array<ArrayBuffer>>}
 */
async function ownFile(name, code) {
  const url = new URL(name, import.meta.url);
  try {
    if (url.protocol === "file:") {
      const files = "node:fs/promises"; // in a variable, so that bundlers leave it alone
      return await (await import(files)).readFile(url);
    }
    const response = await fetch(url);
    if (!response.ok) throw new Error(`the server answers ${response.status}`);
    return new Uint8Array(await response.arrayBuffer());
  } catch (error) {
    throw new LvqError(code, `cannot load ${name}: ${LvqError.from(error).message}`);
  }
}

function noMemory() {
  return new LvqError("memory", "there is not enough memory");
}

/**
 * Make a rejection that need not be awaited.
 * @param {Error} error
 */
function rejected(error) {
  const promise = Promise.reject(error);
  promise.catch(() => {});
  return promise;
}
