"""The facts that `encode --json` and `info --json` share. Their keys are public."""

import math
from typing import Any

from lvqcodec.container import Header, PictureFormat
from lvqcodec.model.store import shipped_name
from lvqcodec.schemes.signature import scheme_name

Report = dict[str, Any]


def stream_report(header: Header, size: int, frames: int = 1) -> Report:
    signature, geometry = header.signature, header.format
    scheme, model_hash = scheme_name(signature), signature.model_hash
    report: Report = {
        "kind": "picture" if isinstance(geometry, PictureFormat) else "clip",
        "width": geometry.width,
        "height": geometry.height,
    }
    if isinstance(geometry, PictureFormat):
        report |= {"channels": geometry.channels, "maximum": geometry.maximum}
    else:
        report |= {
            "chroma": geometry.chroma,
            "depth": geometry.depth,
            "fps": float(geometry.fps),
            "tags": list(geometry.tags),
            "frame_count": frames,
            "kbps": float(8 * size * geometry.fps / 1000 / max(frames, 1)),
        }
    return report | {
        "scheme": scheme,
        "options": dict(signature.options),
        "model": model_hash and shipped_name(scheme, model_hash),
        "model_hash": model_hash and model_hash.hex(),
        "bytes": size,
        "bpp": 8 * size / (geometry.width * geometry.height * max(frames, 1)),
    }


def finite(decibels: float) -> float | None:
    """JSON has no infinity, so the PSNR of exact samples is null."""
    return decibels if math.isfinite(decibels) else None
