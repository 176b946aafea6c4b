"""Reports as text for people."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from lvqcodec.errors import printable

Report = Mapping[str, Any]


def summary(report: Report) -> str:
    """Return the one line that ends an encode."""
    parts = [f"{report['width']}x{report['height']}"]
    if report["kind"] == "clip":
        parts += [f"{report['frame_count']} frames", f"{report['kbps']:.2f} kbps"]
    elif report["pages"] > 1:
        parts.append(f"{report['pages']} pages")
    parts += [f"{report['bytes']} bytes", f"{report['bpp']:.4f} bpp"]
    parts.append("lossless" if report["psnr"] is None else f"PSNR {report['psnr']:.2f} dB")
    if report.get("quality") is not None:
        parts.append(f"quality {report['quality']:.1f}")
    if report["max_error"]:
        parts.append(f"no error above {report['max_error']:g}")
    if report["step"]:
        parts.append(f"step {report['step']:.4g}")
    return printable(f"{report['output']}: {', '.join(parts)}")


def verdict(report: Report) -> str:
    """Return the line that `verify` has for a file."""
    stream, original = report["stream"], report["original"]
    match report["status"]:
        case "failed":
            return (
                report["reason"] if stream in report["reason"] else f"{stream}: {report['reason']}"
            )
        case "differs":
            return f"{stream} differs from {original}: {report['reason']}"
        case "no original":
            return f"{stream} has no original"
        case "no stream":
            return f"{original} has no stream"
    if not original:
        return f"{stream}: ok"
    if not report["largest_error"]:
        return f"{stream}: ok, identical to {original}"
    parts = [f"largest error {report['largest_error']:g}"]
    if report["psnr"] is not None:
        parts.insert(0, f"PSNR {report['psnr']:.2f} dB")
    if "quality" in report:
        parts.insert(0, f"quality {report['quality']:.1f}")
    return f"{stream}: ok, lossy: {', '.join(parts)}"


def description(report: Report) -> str:
    """Return the facts, then a table of bits for each facet, then one of the frames."""
    facts = {key: value for key, value in report.items() if key not in ("bits", "frames")}
    facts |= facts.pop("contents", {})
    rows = [(key.replace("_", " "), _text(value)) for key, value in facts.items()]
    blocks = [_table([row for row in rows if row[1]], numbers=False)]
    blocks += [_shares(facet, bits) for facet, bits in report.get("bits", {}).items()]
    if frames := report.get("frames"):
        headings = [key.replace("_", " ") for key in frames[0]]
        blocks.append(_table([headings, *([*map(_text, frame.values())] for frame in frames)]))
    return "\n\n".join("\n".join(block) for block in blocks)


def titled_tables(tables: Iterable[tuple[str, Sequence[Sequence[str]]]]) -> str:
    blocks = ("\n".join([title, *_table(rows)]).lstrip("\n") for title, rows in tables)
    return "\n\n".join(blocks)


def _shares(facet: str, bits: Mapping[str, float]) -> Iterator[str]:
    total = sum(bits.values()) or 1
    rows = [(name, f"{amount:.0f}", f"{amount / total:.1%}") for name, amount in bits.items()]
    return _table([(facet, "bits", "share"), *rows])


def _table(rows: Sequence[Sequence[str]], numbers: bool = True) -> Iterator[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for name, *values in cells:
        aligned = map(str.rjust, values, widths[1:]) if numbers else values
        yield "  ".join([name.ljust(widths[0]), *aligned])


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.5g}"
        case Mapping():
            return ", ".join(f"{key}={_nested(item)}" for key, item in value.items())
        case list() | tuple():
            return " ".join(map(_nested, value))
    return str(value)


def _nested(value: object) -> str:
    return f"({_text(value)})" if isinstance(value, Mapping | list | tuple) else _text(value)
