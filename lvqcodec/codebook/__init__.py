"""Trained vector quantisers: how each is designed and searched, and how its words are coded."""
