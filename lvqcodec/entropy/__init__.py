"""The range coder and its probability tables. Nothing else imports constriction."""

from lvqcodec.entropy.coder import Coder
from lvqcodec.entropy.compiled import CompiledCoder, Counter, Draft, Reader, Writer
from lvqcodec.entropy.integers import IntegerModel
from lvqcodec.entropy.ledger import Ledger
from lvqcodec.entropy.tables import AdaptiveTables, Tables

__all__ = [
    "AdaptiveTables",
    "Coder",
    "CompiledCoder",
    "Counter",
    "Draft",
    "IntegerModel",
    "Ledger",
    "Reader",
    "Tables",
    "Writer",
]
