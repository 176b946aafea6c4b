"""Wavelet and colour transforms: arrays in, arrays out."""
