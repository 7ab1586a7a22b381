"""Keeps compiled kernels on disk, in place of numba's own cache, which watches only a kernel's own file."""
