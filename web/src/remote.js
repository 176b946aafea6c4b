// Calling the services of worker.js from a page.

/** @import { Services } from "./worker.js" */
import { LvqError } from "./error.js";

const MOST_FOR_PICTURES = Math.min(globalThis.navigator?.hardwareConcurrency ?? 1, 4);

/** @type {Remote[]} */
let forPictures = [];

export class Remote {
  #worker = startWorker();
  /** @type {Map<number, {resolve: (result: never) => void, reject: (error: LvqError) => void}>} */
  #calls = new Map();
  #callCount = 0;
  /** @type {LvqError | undefined} */
  #end;

  constructor() {
    this.#worker.onmessage = ({ data: { id, result, failure } }) => {
      const call = this.#calls.get(id);
      this.#calls.delete(id);
      if (failure) call?.reject(new LvqError(failure.code, failure.message));
      else call?.resolve(/** @type {never} */ (result));
    };
    this.#worker.onerror = () => this.close("the decoder's worker.js cannot be started");
  }

  /** Give an idle one of those that pictures share, or else a new one, or else the least busy. */
  static forPicture() {
    forPictures = forPictures.filter((remote) => !remote.#end);
    forPictures.sort((a, b) => a.#calls.size - b.#calls.size);
    const areAllBusy = forPictures.every((remote) => remote.#calls.size);
    if (areAllBusy && forPictures.length < MOST_FOR_PICTURES) forPictures.unshift(new Remote());
    return forPictures[0];
  }

  /**
   * @template {keyof Services} Name
   * @param {Name} service
   * @param {Parameters<Services[Name]>[0]} request
   * @returns {Promise<Awaited<ReturnType<Services[Name]>>>}
   */
  call(service, request) {
    return new Promise((resolve, reject) => {
      if (this.#end) return reject(this.#end);
      this.#calls.set(++this.#callCount, { resolve, reject });
      this.#worker.postMessage({ id: this.#callCount, service, request });
    });
  }

  close(reason = "it has been closed") {
    this.#worker.terminate();
    const end = this.#end ??= new LvqError("network", reason);
    this.#calls.forEach(({ reject }) => reject(end));
    this.#calls.clear();
  }
}

/** A worker's script must come from the page's origin, but what that imports need not. */
function startWorker() {
  const url = new URL("./worker.js", import.meta.url);
  if (url.origin === location.origin) return new Worker(url, { type: "module" });
  const script = new Blob([`import ${JSON.stringify(url)};`], { type: "text/javascript" });
  return new Worker(URL.createObjectURL(script), { type: "module" });
}
