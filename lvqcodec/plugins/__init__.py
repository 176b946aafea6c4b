"""Importing this module teaches Pillow and imageio to read and write `.lvq` files."""

from lvqcodec.plugins import for_imageio, for_pillow

__all__: list[str] = []

for_pillow.register()
for_imageio.register()
