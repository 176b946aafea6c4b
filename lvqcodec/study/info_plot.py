"""Describing a file and drawing it in one reading, since it may be a pipe."""

from lvqcodec.api.describe import describe
from lvqcodec.api.reports import Report
from lvqcodec.api.settings import ModelName
from lvqcodec.errors import UsageError
from lvqcodec.media import PathName
from lvqcodec.model.file import Model
from lvqcodec.study.model_plots import plot_model
from lvqcodec.study.motion_plots import draw_motion
from lvqcodec.study.plots import check_destination, save_figure
from lvqcodec.video.frame.base import CodedFrame


def describe_and_plot(path: PathName, model: ModelName | None, plot: PathName, seek: int) -> Report:
    """Draw a model, or a clip's first predicted frame from number `seek` on."""
    check_destination(plot, [path, model] if model else [path])
    subjects: list[Model | CodedFrame] = []

    def observe(seen: Model | CodedFrame) -> None:
        if not subjects and (isinstance(seen, Model) or (seen.motion and seen.time >= seek)):
            subjects.append(seen)

    report = describe(path, model, observe)
    if not subjects:
        what = "is a picture" if report["kind"] == "picture" else f"has none from frame {seek} on"
        raise UsageError(f"--plot draws a model or a frame with motion, and {path} {what}")
    if isinstance(subject := subjects[0], Model):
        plot_model(subject, plot)
    else:
        save_figure(draw_motion(subject), plot, dpi=120)
    return report
