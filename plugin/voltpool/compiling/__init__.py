"""How kernels are compiled by numba, and where they are cached."""
