"""Pictures to streams and back: planes, tiles and rate targets."""
