import base64
import io

import numpy as np
from PIL import Image

HELPERS = """
const $ = (selector) => document.querySelector(selector);
const once = (target, type) => new Promise((done) => target.addEventListener(type, done));
const given = arguments[0];
"""


class Page:
    """What a test does in the browser. Scripts are bodies of async functions."""

    def __init__(self, browser, site):
        self.browser, self.site = browser, site

    def open(self, body, origin=""):
        script = f'<script type="module" src="{origin}/dist/lvq.js"></script>'
        html = f'<!DOCTYPE html><link rel="icon" href="data:,">{script}{body}'
        (self.site.folder / "page.html").write_text(html)
        self.browser.get(f"{self.site.address}/page.html")

    def run(self, script, given=None):
        return self.browser.execute_script(f"{HELPERS} return (async () => {{{script}}})()", given)

    def wait(self, condition):
        self.run(f"while (!({condition})) await new Promise((done) => setTimeout(done, 10));")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def pixels(self, element):
        """Read RGBA back from an image or a canvas, in sRGB."""
        address = self.run(f"""
        const source = {element}, canvas = document.createElement("canvas");
        canvas.width = source.naturalWidth ?? source.width;
        canvas.height = source.naturalHeight ?? source.height;
        canvas.getContext("2d").drawImage(source, 0, 0);
        return canvas.toDataURL();""")
        return _samples(base64.b64decode(address.partition(",")[2]))

    def screenshot(self, selector):
        return _samples(self.find(selector).screenshot_as_png)


def _samples(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"), int)
