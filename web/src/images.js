// <img src="photo.lvq">. The browser tries it first and fails, so lazy loading works as ever.
// The decoded picture then goes into `srcset`, which leaves `src` as the page has written it.

import { LvqError } from "./error.js";
import { Remote } from "./remote.js";

/** @type {WeakSet<HTMLImageElement>} Those whose present `src` has been seen to. */
const taken = new WeakSet();
const forgotten = new FinalizationRegistry(URL.revokeObjectURL);

/** @param {Document} document */
export function showImagesIn(document) {
  document.addEventListener("error", (event) => {
    const image = event.target;
    if (!(image instanceof HTMLImageElement && isOurs(image))) return;
    if (event.isTrusted) event.stopImmediatePropagation(); // it has not failed yet
    show(image);
  }, { capture: true });
  for (const image of document.images) {
    if (image.complete && !image.naturalWidth && isOurs(image)) show(image);
  }
}

/** @param {HTMLImageElement} image */
function isOurs(image) {
  return !image.srcset && /^[^?#]*\.lvq([?#]|$)/i.test(image.src);
}

/** @param {HTMLImageElement} image */
async function show(image) {
  if (taken.has(image)) return;
  taken.add(image);
  const url = image.src;
  const model = image.dataset.model && new URL(image.dataset.model, image.baseURI).href;
  let isCurrent = true;
  let undo = () => {};
  new MutationObserver((_, observer) => {
    if (image.src === url) return;
    observer.disconnect();
    isCurrent = false;
    taken.delete(image);
    undo();
  }).observe(image, { attributeFilter: ["src"] });

  try {
    const { blob } = await Remote.forPicture().call("picture", { url, model });
    if (isCurrent) undo = showPicture(image, blob);
  } catch (error) {
    if (isCurrent) undo = showFailure(image, LvqError.from(error));
  }
}

/**
 * This and the next return what takes their change back.
 * @param {HTMLImageElement} image
 * @param {Blob} blob
 */
function showPicture(image, blob) {
  const address = URL.createObjectURL(blob);
  forgotten.register(image, address);
  image.srcset = address;
  return () => {
    if (image.srcset === address) image.removeAttribute("srcset");
    URL.revokeObjectURL(address);
  };
}

/**
 * A broken image shows its alternative text, so the message goes there.
 * @param {HTMLImageElement} image
 * @param {LvqError} error
 */
function showFailure(image, error) {
  const earlier = image.getAttribute("alt");
  const told = `${earlier || "The picture"} cannot be shown: ${error.message}`;
  image.alt = told;
  image.dispatchEvent(new ErrorEvent("error", { error, message: error.message }));
  return () => {
    if (image.alt !== told) return;
    if (earlier === null) image.removeAttribute("alt");
    else image.alt = earlier;
  };
}
