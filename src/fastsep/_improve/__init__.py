"""A better set and a tighter bound: a swap search and a Lagrangian bound that take turns."""

from ._driver import improve

__all__ = ["improve"]
