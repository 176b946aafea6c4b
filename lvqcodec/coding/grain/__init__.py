"""Film grain and sensor noise: `analysis` measures what was lost, and `synthesis` adds it."""
