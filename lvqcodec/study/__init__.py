"""Measuring and drawing: metrics, sweeps, peer codecs and plots."""
