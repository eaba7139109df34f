"""Objectives whose items are spread over the workers of a Dask cluster. Needs the `dask` extra."""

from ._sharded import Sharded

__all__ = ["Sharded"]
