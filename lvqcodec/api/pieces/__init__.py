"""Coding a clip in pieces, on several processes or machines.

The pieces begin where a plain encode has its key frames, and all have one step. So the stream is
nearly the plain one, and does not depend on who codes which piece, or when.
"""
