"""Solving A x = b for a large positive definite A, while other threads go on working.

SciPy's wrappers of LAPACK hold the interpreter's lock, and NumPy's convert to double precision. So this calls the same
routines through the interface that SciPy publishes for compiled code, for which ctypes releases the lock.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import cython_lapack, lapack

from algoprice.evidence.regression.arrays import Floats

_PREFIXES = {np.dtype(np.float32): "s", np.dtype(np.float64): "d"}


@dataclass(frozen=True, eq=False)
class Cholesky:
    """A = U'U, with U in the ``upper`` triangle of a square array. LAPACK, which reads by columns, sees it as lower."""

    upper: Floats

    @classmethod
    def of(cls, matrix: Floats) -> Cholesky:
        """In the precision of ``matrix``, which it may overwrite.

        Raises:
            LinAlgError: The matrix is not positive definite in that precision.
        """
        upper = np.require(matrix, requirements=["C_CONTIGUOUS", "WRITEABLE"])
        if upper.shape != (len(upper),) * 2 or _call("potrf", upper.dtype, len(upper), upper, len(upper)):
            raise np.linalg.LinAlgError("Matrix is not positive definite")
        return cls(upper)

    def solve(self, rows: Floats) -> Floats:
        """x for each b among the ``rows``."""
        size = len(self.upper)
        solved = np.array(rows, self.upper.dtype, order="C").reshape(len(rows), size)
        _call("potrs", solved.dtype, size, len(solved), self.upper, size, solved, size)
        return solved.astype(float, copy=False)

    def inverse_norm(self) -> float:
        """An estimate of the 1-norm of inverse(A)."""
        reciprocal = lapack.get_lapack_funcs("pocon", [self.upper])(self.upper.T, 1.0, uplo="L")[0]
        return 1 / float(reciprocal) if reciprocal > 0 else np.inf


def _call(name: str, precision: np.dtype, *arguments: int | Floats) -> int:
    """Call a routine on the lower triangle, and give its status. All its arguments are pointers."""
    routine, integer = _routine(_PREFIXES[precision] + name)
    status = integer(0)
    pointers = (ctypes.byref(integer(each)) if isinstance(each, int) else each.ctypes for each in arguments)
    routine(b"L", *pointers, ctypes.byref(status))
    return status.value


@cache
def _routine(name: str) -> tuple[Callable[..., None], type[ctypes.c_int] | type[ctypes.c_int64]]:
    """A routine, and the type of its integers. The name of its capsule is its signature in C."""
    capsule, python = cython_lapack.__pyx_capi__[name], ctypes.pythonapi
    signature = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", python))(capsule)
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(("PyCapsule_GetPointer", python))
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * signature.count(b"*"))
    return function(address_of(capsule, signature)), ctypes.c_int64 if b"int64" in signature else ctypes.c_int
