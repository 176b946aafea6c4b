"""How the trained part of the clips' extended syntax was made: see docs/format/video.md."""
