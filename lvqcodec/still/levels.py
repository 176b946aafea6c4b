"""What values a picture really uses: grey in three channels, sparse levels, a narrow range."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from lvqcodec.coding.planes import Mask
from lvqcodec.picture import Samples
from lvqcodec.still.sample_map import Levels, SampleMap

_PROBE_STRIDE = 16  # rows; most pictures show in these that they are ordinary
_DENSE = 0.95  # of the levels in its range; packing a channel that uses more gains nothing
_LEAST_GAIN = 0.005  # of the estimated size; the estimate is not finer than this
_LEAST_SCREEN_GAIN = 0.1  # it is rougher for screen content
_ESTIMATE_PIXELS = 1 << 16  # more would choose a table more surely, and take longer
_NARROW = 4  # a range is narrow if the maximum is so many times as large: 14 bits in 16
_OUTLIERS = 1e-4  # of the samples at each end, such as hot pixels, do not widen a range
_LINEAR_GAMMA = 90_000  # from here on PNG's gamma, in units of 1e-5, is nearer light than sight
_LINEAR_TRANSFER = b"\x08"  # as ITU-T H.273 numbers it


def is_grey(samples: Samples, visible: Mask | None = None) -> bool:
    """Say whether there are three channels, equal wherever they can be seen."""

    def equal_in(rows: slice) -> bool:
        red, green, blue = np.moveaxis(samples[rows], -1, 0)
        differ = (red != green) | (blue != green)
        return not np.any(differ if visible is None else differ & visible[rows])

    return samples.ndim == 3 and equal_in(np.s_[::_PROBE_STRIDE]) and equal_in(np.s_[:])


def is_linear_light(metadata: Mapping[str, bytes]) -> bool:
    """Read PNG's colour chunks in their order of precedence."""
    if "cICP" in metadata:
        return metadata["cICP"][1:2] == _LINEAR_TRANSFER
    gamma = int.from_bytes(metadata.get("gAMA", b""))
    return not {"iCCP", "sRGB"} & set(metadata) and gamma >= _LINEAR_GAMMA


def narrow_range(samples: Samples, maximum: int, visible: Mask | None) -> tuple[int, int] | None:
    """Return the least and the greatest value of deep samples that use little of their range."""
    if maximum <= 255:
        return None
    for outliers in 0, _OUTLIERS:
        for rows in np.s_[::_PROBE_STRIDE], np.s_[:]:
            values = samples[rows] if visible is None else samples[rows][visible[rows]]
            low, high = _range(values, int(outliers * samples.size))
            if _NARROW * (high - low) > maximum:
                break
        else:
            return (low, high) if high > low else None
    return None


def _range(values: Samples, outliers: int) -> tuple[int, int]:
    if values.size <= 2 * outliers:
        return 0, 0
    if not outliers:
        return int(values.min()), int(values.max())
    low, high = np.partition(values, [outliers, -1 - outliers], None)[[outliers, -1 - outliers]]
    return int(low), int(high)


def exact_map(samples: Samples, maximum: int, is_screen: bool) -> SampleMap:
    """Choose the map under which a tile should be smallest without loss."""
    best = plain = SampleMap(maximum, is_grey(samples))
    maps = [replace(plain, levels=levels) for levels in _tables(plain.apply(samples))]
    least = _estimated_size(samples, plain) if maps else 0
    for each in maps:
        if is_screen and not _suits_screen(each):
            continue
        size = _estimated_size(samples, each)
        if size < (1 - (_LEAST_SCREEN_GAIN if is_screen else _LEAST_GAIN)) * least:
            best, least = each, size
    return best


def _suits_screen(sample_map: SampleMap) -> bool:
    """Its palette skips unused levels by itself, so only fewer bits or true posterising help."""
    levels = sample_map.levels
    is_shallower = sample_map.coded_maximum.bit_length() < sample_map.maximum.bit_length()
    return is_shallower and (len(levels) == 1 or all(1 not in np.diff(each) for each in levels))


def _tables(samples: Samples) -> Iterator[tuple[Levels, ...]]:
    """Yield those worth trying: every n-th level, all levels used, and each channel's own."""
    channels = np.moveaxis(np.atleast_3d(samples), -1, 0)
    if all(_is_dense(_used(channel[::_PROBE_STRIDE])) for channel in channels):
        return
    by_channel = tuple(map(_used, channels))
    shared = np.flatnonzero(np.bincount(np.concatenate(by_channel)))
    if not _is_dense(shared):
        if (spacing := np.gcd.reduce(np.diff(shared))) > 1:
            yield (np.arange(shared[0], shared[-1] + 1, spacing),)
        yield (shared,)
    if len(channels) > 1 and not all(map(_is_dense, by_channel)):
        yield by_channel


def _used(channel: Samples) -> Levels:
    return np.flatnonzero(np.bincount(channel.ravel()))


def _is_dense(levels: Levels) -> bool:
    return len(levels) > 1 and len(levels) >= _DENSE * (levels[-1] - levels[0] + 1)


def _estimated_size(samples: Samples, sample_map: SampleMap) -> float:
    """Count about log2 of the differences along some rows, less what green predicts of them."""
    rows = samples[:: max(samples.shape[0] * samples.shape[1] // _ESTIMATE_PIXELS, 1)]
    channels = np.moveaxis(np.atleast_3d(sample_map.apply(rows)), -1, 0)
    differences = np.diff(channels.astype(np.int64))
    green = differences[len(differences) // 2]
    energy = max(np.square(green).sum(), 1)
    rests = (other - (other * green).sum() / energy * green for other in differences[:3:2])
    residuals = [green, *rests] if len(differences) > 1 else [green]
    bits = sum(np.log2(1 + 2 * np.abs(residual)).sum() for residual in residuals)
    return float(bits * len(samples) / len(rows) / 8 + len(sample_map.to_bytes()))
