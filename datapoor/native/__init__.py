"""Loops compiled to machine code by Numba, and a cache from which they load without it."""

from datapoor.native.kernel import Floats, Ints, Kernel, inlined

__all__ = ["Floats", "Ints", "Kernel", "inlined"]
