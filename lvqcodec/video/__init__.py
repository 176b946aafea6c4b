"""Clips: frame order, motion and rate control, around any scheme."""
