// The package's entry. lvq.d.ts describes it.

/** @import * as Public from "./lvq.d.ts" */
import { clipOf, pictureOf } from "./media.js";
import "./page.js";
import { Reader } from "./reader.js";

export { LvqError } from "./error.js";

/** @type {typeof Public.decode} */
export const decode = async (source, options) =>
  pictureOf(await Reader.open(source, options), options?.page);

/** @type {typeof Public.decodeClip} */
export const decodeClip = async (source, options) => clipOf(await Reader.open(source, options));
