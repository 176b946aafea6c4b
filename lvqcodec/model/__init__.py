"""Model files, and the integer networks that they hold."""
