// What lvq.js does to a page.

import { showImagesIn } from "./images.js";
import { LvqVideo } from "./video.js";

if (!customElements.get("lvq-video")) {
  customElements.define("lvq-video", LvqVideo);
  showImagesIn(document);
}
