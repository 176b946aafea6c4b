"""Video files, such as MP4 and MKV, through the ffmpeg that is installed."""

from lvqcodec.media.ffmpeg.reader import read
from lvqcodec.media.ffmpeg.writer import open_writer

__all__ = ["open_writer", "read"]
