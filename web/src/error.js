/** @import { ErrorCode } from "./lvq.d.ts" */

export class LvqError extends Error {
  /**
   * @param {ErrorCode} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.name = "LvqError";
    this.code = code;
  }

  /**
   * Take anything that has been thrown. A browser's own refusals are mostly of sizes.
   * @param {unknown} thrown
   * @param {ErrorCode} code
   */
  static from(thrown, code = "memory") {
    if (thrown instanceof LvqError) return thrown;
    return new LvqError(code, thrown instanceof Error ? thrown.message : String(thrown));
  }
}
