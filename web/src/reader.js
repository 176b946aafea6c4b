// Decoding a stream whose bytes and model may still be on their way.
//
// The library cannot wait. So it runs only once the next chunk is there, and if it still runs out of
// bytes or lacks a part of its model, it is opened again when those have come.

/** @import { Options, Source } from "./lvq.d.ts" */
/** @import { Info, Read, Stream } from "./library.js" */
import { Download } from "./download.js";
import { Library, PartMissing } from "./library.js";

/** One pass through the bytes. */
class Pass {
  position = 0;
  /** Whether the library has been refused bytes that were yet to come. */
  hasStarved = false;
  /** The number of the frame that is next. */
  next = 0;
  /** @type {Stream | undefined} */
  stream;

  /** @param {Download} download */
  constructor(download) {
    /** @type {Read} */
    this.read = (into) => {
      const count = download.copy(this.position, into);
      this.position += count;
      if (count < into.length && !download.hasEnded) this.hasStarved = true;
      return count;
    };
  }
}

export class Reader {
  #library;
  #options;
  #pass;
  #counted = { size: 0, frames: 0 };
  /** @type {Info | undefined} */
  #info;

  /**
   * @param {Library} library
   * @param {Download} download
   * @param {Options} options
   */
  constructor(library, download, options) {
    this.#library = library;
    this.#options = options;
    this.#pass = new Pass(download);
    this.download = download;
  }

  /**
   * Wait for the header, or for all of a picture.
   * @param {Source} source
   * @param {Options} [options]
   */
  static async open(source, options = {}) {
    const download = new Download(source);
    try {
      const reader = new Reader(await Library.shared(), download, options);
      reader.#info = await reader.#attempt((stream) => stream.info());
      reader.rest();
      return reader;
    } catch (error) {
      download.cancel();
      throw error;
    }
  }

  get info() {
    return /** @type {Info} */ (this.#info);
  }

  /** The frames whose bytes have arrived. */
  get frameCount() {
    const { size } = this.download;
    if (size !== this.#counted.size) {
      this.#counted = { size, frames: this.#library.countFrames(new Pass(this.download).read) };
    }
    return this.#counted.frames;
  }

  /** Make a reader of the same bytes that keeps a place of its own. */
  fork() {
    const reader = new Reader(this.#library, this.download, this.#options);
    reader.#info = this.#info;
    return reader;
  }

  /**
   * Decode the planes of a frame. Beyond the last frame there are none.
   * @param {number} number
   * @param {AbortSignal} [signal]
   */
  planes(number, signal) {
    if (number < this.#pass.next) this.rest();
    return this.#attempt((stream, pass) => {
      if (number !== pass.next) stream.seek(number);
      pass.next = number + 1;
      return stream.next();
    }, signal);
  }

  /**
   * Describe the page that has been decoded last, with those of these metadata that it has.
   * @param {string[]} names
   */
  describe(names) {
    return this.#attempt((stream) => {
      const entries = names.map((name) => [name, stream.metadata(name)]);
      /** @type {Record<string, Uint8Array>} */
      const metadata = Object.fromEntries(entries.filter(([, value]) => value));
      return { ...stream.info(), metadata };
    });
  }

  /** Free the library's memory. The next call starts from the header again. */
  rest() {
    const { stream } = this.#pass;
    this.#pass = new Pass(this.download);
    stream?.close();
  }

  /**
   * @template T
   * @param {(stream: Stream, pass: Pass) => T} work
   * @param {AbortSignal} [signal]
   * @returns {Promise<T>}
   */
  async #attempt(work, signal) {
    const { download } = this;
    for (;;) {
      await download.until(() => this.#pass.hasStarved || download.framesEnd > this.#pass.position);
      signal?.throwIfAborted();
      const pass = this.#pass;
      try {
        pass.stream ??= this.#library.open(pass.read, this.#options);
        return work(pass.stream, pass);
      } catch (error) {
        this.rest();
        if (error instanceof PartMissing) await error.arrival;
        else if (pass.hasStarved) await download.until(() => download.framesEnd > pass.position);
        else throw download.failure ?? error;
      }
    }
  }
}
