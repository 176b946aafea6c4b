"""What a stream or a model holds, and where a stream's bits went."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from statistics import median_low
from typing import TYPE_CHECKING

from lvqcodec import media
from lvqcodec.api.files import holds_clip, naming, open_stream
from lvqcodec.api.header import info_with_length
from lvqcodec.api.reports import Report, frame_report, stream_report
from lvqcodec.api.settings import ModelName
from lvqcodec.coding.signature import scheme_of
from lvqcodec.container import Header, StreamReader
from lvqcodec.entropy import Ledger
from lvqcodec.errors import ModelError, UsageError, warn
from lvqcodec.media.times import Count, start_frame
from lvqcodec.model import file as model_file
from lvqcodec.model.file import Model
from lvqcodec.model.store import shipped_name
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes import scheme_class
from lvqcodec.schemes.parts.base import UNIT, Scheme
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.still.pages import read_pages
from lvqcodec.still.tile import typical_step

if TYPE_CHECKING:
    from lvqcodec.video.frame.base import CodedFrame

Observer = Callable[["Model | CodedFrame"], object]


def describe(
    path: media.PathName, model: ModelName | None = None, observe: Observer = id
) -> Report:
    """`observe` is shown the model that the file holds, or each frame of its clip."""
    with media.open_source(path) as source:
        if source.head.startswith(model_file.MAGIC):
            data = bytes(source.read(model_file.MOST_BYTES))
            observe(found := Model.from_bytes(data, source.name))
            return _model(found, len(data))
        with naming(source.name):
            reader = StreamReader(source.file)
            if holds_clip(reader):
                return _clip(reader, scheme_of(reader.header.signature, model), observe)
            return _picture(reader, model)


def describe_header(path: media.PathName) -> Report:
    with open_stream(path) as reader:
        facts = asdict(info_with_length(reader))
    facts["fps"] = facts["fps"] and float(facts["fps"])
    return {key: value for key, value in facts.items() if value is not None or "model" in key}


def frame_at(path: media.PathName, seek: Count) -> int:
    """Turn a time into the number of a frame, by the rate of the clip in this file."""
    if isinstance(seek, int):
        return seek
    if path == "-":
        raise UsageError("in a pipe, --seek takes the number of a frame here, not a time")
    with open_stream(path) as reader:
        format = reader.header.format
    return start_frame(seek, format.fps) if isinstance(format, ClipFormat) else 0


def _scheme_if_at_hand(header: Header, model: ModelName | None) -> Scheme | None:
    try:
        return scheme_of(header.signature, model)
    except ModelError as error:
        if model:
            raise
        warn(f"the bits are not broken down, since {error}")
        return None


def _picture(reader: StreamReader, model: ModelName | None) -> Report:
    ledger, parts, metadata = Ledger(), Counter[str](), Counter[str]()
    steps, pixels, tiles = [], 0, 0
    for page in read_pages(reader):
        scheme = _scheme_if_at_hand(page.header, model)
        steps.append(typical_step(page.tiles[: page.tiling.count]) / UNIT)
        parts.update(page.sizes(scheme, ledger))
        metadata.update({name: len(data) for name, data in page.metadata.items()})
        pixels += page.format.width * page.format.height
        tiles += page.tiling.count
    parts["container"] = reader.position - parts.total()
    step = median_low([step for step in steps if step] or [0])
    return stream_report(reader.header, reader.position, step, pixels=pixels) | {
        "tiles": tiles,
        "metadata": dict(metadata),
        "bits": {"file": {name: 8 * size for name, size in parts.items() if size}} | _bits(ledger),
    }


def _clip(reader: StreamReader, scheme: Scheme, observe: Observer) -> Report:
    """Frames can be told apart only by decoding them, so a clip needs its model."""
    from lvqcodec.video._decoder import StreamFeatures
    from lvqcodec.video.decoder import decode_clip

    parameters, ledger = StreamFeatures(reader.header.parameters), Ledger()
    frames, lossless = [], True
    for frame in decode_clip(reader, scheme, ledger=ledger):
        observe(frame)
        lossless &= frame.lossless
        frames.append(frame_report(frame, frame.step and frame.step / UNIT))
    report = stream_report(reader.header, reader.position, 0, len(frames))
    del report["step"]  # a stream holds only those of its frames
    return report | {
        "lossless": lossless and not reader.header.max_error,
        "motion": None if isinstance(scheme, VolumeScheme) else parameters.motion,
        "low_delay": parameters.low_delay,
        "bits": _bits(ledger),
        "frames": frames,
    }


def _bits(ledger: Ledger) -> Report:
    return {
        facet: {label: round(bits, 1) for label, bits in labels.items()}
        for facet, labels in ledger.facets.items()
    }


def _model(model: Model, size: int) -> Report:
    try:
        kind = scheme_class(model.scheme)
        names = {option.name for option in kind.options}
        scheme = kind({k: v for k, v in model.settings.items() if k in names}, model)
    except UsageError as error:
        raise ModelError(f"the model is damaged or needs a newer lvqcodec: {error}") from error
    return {
        "kind": "model",
        "scheme": model.scheme,
        "model": shipped_name(model.scheme, model.hash),
        "model_hash": model.hash.hex(),
        "bytes": size,
        "settings": dict(model.settings),
        "parameters": sum(array.size for array in model.arrays.values()),
        "contents": scheme.describe_model(),
    }
