/** Decoding .lvq pictures and clips. In a page, importing this also makes its tags work. */

/** Uint8Array up to a maximum of 255, and Uint16Array above. */
export type Samples = Uint8Array | Uint16Array;

/** A stream's bytes, or something that gives them as they arrive. */
export type Source = ArrayBuffer | ArrayBufferView | Blob | Response | ReadableStream<Uint8Array>;

export interface Options {
  /** The bytes of a model file, for a stream whose model is not a shipped one. */
  model?: ArrayBuffer | ArrayBufferView;
  /** Halve both sides so many times. */
  reduce?: number;
  /** Refuse a larger picture or frame by its header. */
  maxPixels?: number;
  /** With false, leave synthetic grain out. */
  grain?: boolean;
}

export interface PictureOptions extends Options {
  /** Of a stack or a document, counted from 0. */
  page?: number;
}

export interface Picture {
  width: number;
  height: number;
  /** 1 to 4: grey, grey and alpha, RGB, RGBA. */
  channels: number;
  /** The value of white; 0 for floats. */
  maximum: number;
  /** Row after row, with each pixel's channels together, and not yet turned. */
  samples: Samples | Int8Array | Int16Array | Float32Array;
  /** How many the file has. */
  pages: number;
  /** How to turn the samples upright, as Exif numbers it: 1 is as they are. */
  orientation: number;
  /** Under the names that the format gives them, such as `iCCP` and `eXIf`. */
  metadata: Record<string, Uint8Array>;
}

export interface Frame {
  /** Counted from 0. */
  number: number;
  /** Y, U and V, or Y alone, or R, G and B; a fourth is alpha. Each goes row after row. */
  planes: Samples[];
}

export interface Clip extends AsyncIterable<Frame> {
  width: number;
  height: number;
  fps: number;
  /** While the source is still arriving, the count of the frames so far. */
  readonly frameCount: number;
  colour: "yuv" | "rgb";
  maximum: number;
  planeSizes: { width: number; height: number }[];
  /** Y4M's, such as `XCOLORRANGE=FULL`. */
  tags: string[];
  /** Give the frames from this one on. Iterating over the clip starts at 0. */
  frames(first?: number): AsyncGenerator<Frame, void>;
}

export type ErrorCode =
  | "damaged"
  | "unsupported"
  | "model"
  | "too-large"
  | "memory"
  | "usage"
  | "network";

export class LvqError extends Error {
  constructor(code: ErrorCode, message: string);
  code: ErrorCode;
}

export function decode(source: Source, options?: PictureOptions): Promise<Picture>;
export function decodeClip(source: Source, options?: Options): Promise<Clip>;

/** <lvq-video>. Its members, attributes and events mean what those of <video> do. */
export interface LvqVideoElement extends HTMLElement {
  src: string;
  autoplay: boolean;
  controls: boolean;
  loop: boolean;
  currentTime: number;
  /** It grows while the clip loads. */
  readonly duration: number;
  readonly paused: boolean;
  readonly ended: boolean;
  readonly videoWidth: number;
  readonly videoHeight: number;
  readonly error: LvqError | null;
  /** The address of a model that is not a shipped one. */
  model: string;
  /** It holds the frame that is shown. */
  readonly canvas: HTMLCanvasElement;
  play(): Promise<void>;
  pause(): void;
}

declare global {
  interface HTMLElementTagNameMap {
    "lvq-video": LvqVideoElement;
  }
}
