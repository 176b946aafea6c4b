"""The clip coder's own bytes in a stream's header. core/clip/features.h says what they mean."""

from lvqcodec.container import varint
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video._decoder import (
    AFFINE_FLAG,
    EXTENDED_FLAG,
    LOW_DELAY_FLAG,
    REGIONS_FLAG,
    SUBSTREAMS_FLAG,
    UNGUIDED_FLAG,
)
from lvqcodec.video.options import ClipOptions

_SUBSTREAM_PIXELS = 1 << 18  # smaller frames decode quickly enough without their 2 bytes each


def has_substreams(scheme: Scheme, clip: ClipFormat, options: ClipOptions) -> bool:
    is_large = clip.width * clip.height >= _SUBSTREAM_PIXELS
    return is_large and not options.low_delay and not isinstance(scheme, VolumeScheme)


def parameters_for(scheme: Scheme, clip: ClipFormat, options: ClipOptions) -> bytes:
    flags = {
        LOW_DELAY_FLAG: options.low_delay,
        REGIONS_FLAG: options.motion == "regions",
        EXTENDED_FLAG: not isinstance(scheme, VolumeScheme),
        AFFINE_FLAG: options.motion == "blocks" and not isinstance(scheme, VolumeScheme),
        UNGUIDED_FLAG: not scheme.needs_guides,
        SUBSTREAMS_FLAG: has_substreams(scheme, clip, options),
    }
    return varint(sum(flag for flag, is_set in flags.items() if is_set))
