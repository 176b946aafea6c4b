"""What the trainers of the papers' codebooks share: reading files and making vectors of them."""
