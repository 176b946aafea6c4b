"""The screen content coder: pixel by pixel, from the shapes that came before.

It serves text, drawings and masks, exactly or with loss. docs/format/screen.md has the syntax.
"""
