"""Loops that are compiled once, and afterwards start in milliseconds.

Numba takes 0.4 s to load even code that it has cached, which is more than a kernel saves on most panels. So it only
compiles. The machine code is kept in a file, which later processes link with llvmlite and call through ctypes.
"""
