"""The facts that `encode --json` and `info --json` share. Their keys are public."""

import math
from typing import TYPE_CHECKING, Any

from lvqcodec.coding.signature import scheme_name
from lvqcodec.container import Header, PictureFormat
from lvqcodec.model.store import shipped_name

if TYPE_CHECKING:
    from lvqcodec.video.frame.base import CodedFrame
    from lvqcodec.video.reports import FrameReport

Report = dict[str, Any]


def stream_report(
    header: Header, size: int, step: float, frames: int = 1, pixels: int | None = None
) -> Report:
    """Sum a stream up. Its step is in levels of an 8-bit sample, and 0 for lossless.

    A stack's `pixels` are those of all its pages.
    """
    signature, geometry = header.signature, header.format
    scheme, model_hash = scheme_name(signature), signature.model_hash
    report: Report = {
        "kind": "picture" if isinstance(geometry, PictureFormat) else "clip",
        "width": geometry.width,
        "height": geometry.height,
    }
    if isinstance(geometry, PictureFormat):
        report |= {
            "channels": geometry.channels,
            "maximum": geometry.maximum or None,
            "sample_type": geometry.type_name,
            "pages": header.pages,
        }
    else:
        report |= {
            "chroma": geometry.chroma,
            "colour": "yuv" if geometry.colour == "yuv" else "rgb",
            "depth": geometry.depth,
            "fps": float(geometry.fps),
            "tags": list(geometry.tags),
            "frame_count": frames,
            "duration": float(frames / geometry.fps),
            "kbps": float(8 * size * geometry.fps / 1000 / frames),
        }
    return report | {
        "scheme": scheme,
        "options": dict(signature.options),
        "model": model_hash and shipped_name(scheme, model_hash),
        "model_hash": model_hash and model_hash.hex(),
        "bytes": size,
        "bpp": 8 * size / (pixels or geometry.width * geometry.height * frames),
        "lossless": not step and not header.max_error,
        "step": None if header.max_error else step or None,
        "max_error": header.max_error,
        "grain": header.grain is not None,
    }


def frame_report(frame: "CodedFrame | FrameReport", step: float | None) -> Report:
    return {
        "frame": frame.time,
        "type": frame.kind,
        "step": step,
        "motion_bits": round(frame.motion_bits),
        "residual_bits": round(frame.residual_bits),
    }


def finite(value: Any) -> Any:
    """JSON has no infinity, so the PSNR of exact samples is null, however deep in a report."""
    match value:
        case float() if not math.isfinite(value):
            return None
        case dict():
            return {key: finite(item) for key, item in value.items()}
        case list():
            return [finite(item) for item in value]
    return value
