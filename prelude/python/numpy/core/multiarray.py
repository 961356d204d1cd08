"""Where pickles from NumPy 1 look."""

from numpy._core.multiarray import _reconstruct as _reconstruct
from numpy._core.multiarray import scalar as scalar
