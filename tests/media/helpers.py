"""Files in memory, for the tests of the formats."""

import io

import numpy as np
from PIL import Image

from lvqcodec import media
from lvqcodec.picture import Picture, sample_type


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def read(data, name="a", *, pipe=False, **raw):
    source = media.as_source((Pipe if pipe else io.BytesIO)(data), name)
    return media.read_media(source, media.RawOptions(**raw))


def written(picture, format):
    media.write_picture(file := io.BytesIO(), picture, format)
    return file.getvalue()


def saved(image, format, **options):
    """Return the file that Pillow makes of an image or an array."""
    image = image if isinstance(image, Image.Image) else Image.fromarray(image)
    image.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def noise(channels=3, maximum=255, height=5, width=7, **metadata):
    shape = (height, width, channels)[: 2 if channels == 1 else 3]
    samples = np.random.default_rng(channels).integers(0, maximum + 1, shape)
    return Picture(samples.astype(sample_type(maximum)), maximum, metadata)


def assert_same(got, wanted):
    assert got.maximum == wanted.maximum
    np.testing.assert_array_equal(got.samples, wanted.samples, strict=True)
