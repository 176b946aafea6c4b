"""One frame: its motion, its residual, and the scales of its planes."""
