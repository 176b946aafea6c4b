"""How a picture looks beside its source: for the encoder to aim at, and for the study to report."""
