"""What several schemes share: their interface, their options, and the coding of subbands."""
