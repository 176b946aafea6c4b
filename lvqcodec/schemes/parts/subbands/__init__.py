"""Parts that the papers' subband schemes share."""
