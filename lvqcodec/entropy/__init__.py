"""The range coder and its probability tables. Nothing else imports constriction."""

from lvqcodec.entropy.coder import Coder, Counter, Reader, Writer
from lvqcodec.entropy.integers import IntegerModel
from lvqcodec.entropy.ledger import Ledger
from lvqcodec.entropy.tables import AdaptiveTables, Tables

__all__ = [
    "AdaptiveTables",
    "Coder",
    "Counter",
    "IntegerModel",
    "Ledger",
    "Reader",
    "Tables",
    "Writer",
]
