"""Rate control: the step of each GOP, for a size or a quality."""
