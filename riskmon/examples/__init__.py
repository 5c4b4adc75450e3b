"""The example sites, with an invented history that ends on any given day."""

from riskmon.examples.folders import write_examples

__all__ = ["write_examples"]
