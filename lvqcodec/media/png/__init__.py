"""PNG, after the W3C's third edition, with every sample exact at every depth.

Only the reader needs Pillow, so each side is imported on its own.
"""
