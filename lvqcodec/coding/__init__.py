"""What pictures and clips share: planes, rates, steps, the search for a step, and threads."""
