// What lvq.js does to a page. Elsewhere it does nothing.

import { showImagesIn } from "./images.js";
import { LvqVideo } from "./video.js";

if (globalThis.document && !customElements.get("lvq-video")) {
  customElements.define("lvq-video", LvqVideo);
  showImagesIn(document);
}
