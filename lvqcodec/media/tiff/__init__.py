"""TIFF through tifffile and imagecodecs: one page or many, of whole or floating-point samples."""
