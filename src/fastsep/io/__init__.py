"""Read candidates and items from files: NumPy, Matrix Market, edge lists, sets and tables."""

from ._dataset import Dataset
from ._read import read

__all__ = ["Dataset", "read"]
