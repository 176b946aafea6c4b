"""Pictures to streams and back: tiles, alpha, metadata and rate targets."""
