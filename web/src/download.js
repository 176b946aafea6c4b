// The bytes of a stream as they arrive, and where its whole chunks end.

/** @import { Source } from "./lvq.d.ts" */
import { LvqError } from "./error.js";
import { bytesOf } from "./library.js";

// The framing of docs/format.md. Only lengths are read here; the library checks all the rest.
const SIGNATURE_BYTES = 5;
const END_TAG = 5;
const LONG_CHUNK = 1024; // from this length on, a checksum has four bytes and not two

export class Download {
  /** @type {Uint8Array} */
  #buffer = new Uint8Array(0);
  #chunksEnd = SIGNATURE_BYTES;
  /** @type {Set<() => void>} */
  #waiting = new Set();
  /** @type {ReadableStreamDefaultReader<Uint8Array> | undefined} */
  #reader;

  size = 0;
  /** The end of the latest whole chunk of frames. */
  framesEnd = 0;
  hasEnded = false;
  /** @type {LvqError | undefined} Why it has ended early. */
  failure;

  /** @param {Source} source */
  constructor(source) {
    if (ArrayBuffer.isView(source) || source instanceof ArrayBuffer) {
      this.#buffer = bytesOf(source);
      this.size = this.#buffer.length;
      this.hasEnded = true;
    } else {
      this.#reader = streamOf(source).getReader();
      this.#receive(this.#reader);
    }
  }

  /**
   * Copy as many bytes as fit and have arrived, and return their count.
   * @param {number} position
   * @param {Uint8Array} into
   */
  copy(position, into) {
    const bytes = this.#buffer.subarray(position, Math.min(position + into.length, this.size));
    into.set(bytes);
    return bytes.length;
  }

  /**
   * Wait until something holds, or the last byte is there.
   * @param {() => boolean} condition
   */
  async until(condition) {
    while (!this.hasEnded && !condition()) {
      await new Promise((resolve) => this.#waiting.add(() => resolve(undefined)));
    }
  }

  cancel() {
    this.#reader?.cancel().catch(() => {});
  }

  /** @param {ReadableStreamDefaultReader<Uint8Array>} reader */
  async #receive(reader) {
    try {
      for (let piece; !(piece = await reader.read()).done;) {
        this.#append(piece.value);
        this.#wake();
      }
    } catch (error) {
      this.failure = new LvqError(
        "network",
        `it has stopped arriving: ${LvqError.from(error).message}`,
      );
    }
    this.hasEnded = true;
    this.#wake();
  }

  #wake() {
    this.#waiting.forEach((resume) => resume());
    this.#waiting.clear();
  }

  /** @param {Uint8Array} piece */
  #append(piece) {
    const size = this.size + piece.length;
    if (size > this.#buffer.length) {
      const larger = new Uint8Array(Math.ceil(1.5 * size));
      larger.set(this.#buffer.subarray(0, this.size));
      this.#buffer = larger;
    }
    this.#buffer.set(piece, this.size);
    this.size = size;
    while (this.#passChunk());
  }

  /** Step over the next chunk, if all of it is there. */
  #passChunk() {
    let at = this.#chunksEnd;
    const varint = () => {
      let number = 0;
      for (let weight = 1; at < this.size; weight *= 128) {
        const byte = this.#buffer[at++];
        number += weight * (byte & 127);
        if (byte < 128) return number;
      }
      return Infinity;
    };
    const tag = varint();
    const isData = tag % 2 === 0;
    const length = isData ? tag / 2 : varint();
    const end = at + length + (length < LONG_CHUNK ? 2 : 4);
    if (tag === END_TAG || !(end <= this.size)) return false;
    this.#chunksEnd = end;
    if (isData) this.framesEnd = end;
    return true;
  }
}

/**
 * @param {Blob | Response | ReadableStream<Uint8Array>} source
 * @returns {ReadableStream<Uint8Array>}
 */
function streamOf(source) {
  if (source instanceof ReadableStream) return source;
  if (source instanceof Blob) return source.stream();
  if (!(source instanceof Response)) {
    throw new LvqError("usage", "a source must be bytes, a Blob, a Response or a ReadableStream");
  }
  if (!source.ok) throw new LvqError("network", `the server answers ${source.status}`);
  return source.body ?? new Blob().stream();
}
