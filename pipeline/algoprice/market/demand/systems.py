"""Demand systems. Every method takes prices of shape (..., n) and works along the leading axes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from algoprice.errors import InputError

ROUNDING = 1e-7  # how far past a boundary a solver's rounding may leave a point that is on it


def frozen_array(values: Any, name: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """A read-only copy of finite numbers with the given shape, or else of one or more in a row."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} should hold numbers, not {values!r}.") from None
    if shape is None and (array.ndim != 1 or not array.size):
        raise InputError(f"{name} should hold one number for each seller, but has shape {array.shape}.")
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} should have shape {shape}, not {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds a value that is missing or infinite. Give finite numbers.")
    array.flags.writeable = False
    return array


def set_fields(frozen: object, **fields: object) -> None:
    """Fill in a frozen dataclass from its own ``__init__``."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)


class Demand(ABC):
    """Quantities as a function of prices. A subclass with smooth quantities can be solved under every conduct."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of sellers, n."""

    @abstractmethod
    def quantities(self, prices: ArrayLike) -> np.ndarray:
        """Each seller's quantity, of shape (..., n)."""

    @abstractmethod
    def jacobian(self, prices: ArrayLike) -> np.ndarray:
        """The derivative of j's quantity in k's price at [..., j, k]."""

    @abstractmethod
    def consumer_surplus(self, prices: ArrayLike) -> np.ndarray:
        """Consumer surplus, of shape (...)."""

    @property
    def formula(self) -> "Demand":
        """This demand with no clipping, and so with no kinks. The two agree wherever ``is_valid``."""
        return self

    def surplus_change(self, before: ArrayLike, after: ArrayLike) -> np.ndarray:
        """What consumers gain when prices go from ``before`` to ``after``."""
        return self.consumer_surplus(after) - self.consumer_surplus(before)

    def is_valid(self, prices: ArrayLike) -> np.ndarray:
        """Whether the prices lie where the model's formula holds, of shape (...)."""
        return np.asarray((self.quantities(prices) >= -ROUNDING).all(axis=-1))


@dataclass(frozen=True, eq=False, init=False)
class LinearDemand(Demand):
    """q = intercept + slopes @ p. It is never clipped: ``is_valid`` says whether all quantities are non-negative."""

    intercept: np.ndarray
    slopes: np.ndarray

    def __init__(self, intercept: ArrayLike, slopes: ArrayLike) -> None:
        set_fields(self, intercept=frozen_array(intercept, "intercept"))
        set_fields(self, slopes=frozen_array(slopes, "slopes", (self.size, self.size)))
        if (self.slopes.diagonal() >= 0).any():
            raise InputError("slopes: a seller's quantity must fall with its own price. Make the diagonal negative.")

    @property
    def size(self) -> int:
        return len(self.intercept)

    def quantities(self, prices: ArrayLike) -> np.ndarray:
        return self.intercept + np.asarray(prices) @ self.slopes.T

    def jacobian(self, prices: ArrayLike) -> np.ndarray:
        return np.broadcast_to(self.slopes, (*np.shape(prices), self.size))

    def consumer_surplus(self, prices: ArrayLike) -> np.ndarray:
        """-q' slopes^-1 q / 2. NaN unless the slopes are symmetric and negative definite: no utility gives others."""
        quantities = self.quantities(prices)
        return -0.5 * (quantities @ self._inverse * quantities).sum(axis=-1)

    def surplus_change(self, before: ArrayLike, after: ArrayLike) -> np.ndarray:
        """The area beside the demand curves as prices move in a straight line, which any slopes define."""
        mean = (self.quantities(before) + self.quantities(after)) / 2
        return (mean * (np.asarray(before) - np.asarray(after))).sum(axis=-1)

    @cached_property
    def _inverse(self) -> np.ndarray:
        noise = 1e-10 * np.abs(self.slopes).max()
        if np.abs(self.slopes - self.slopes.T).max() > noise or np.linalg.eigvalsh(self.slopes)[-1] > -noise:
            return np.full_like(self.slopes, np.nan)
        return np.linalg.inv(self.slopes)


@dataclass(frozen=True, eq=False, init=False)
class LogitDemand(Demand):
    """A unit mass of consumers with utility quality + price_coefficient * p, and 0 from buying nothing."""

    quality: np.ndarray
    price_coefficient: float

    def __init__(self, quality: ArrayLike, price_coefficient: float) -> None:
        coefficient = float(frozen_array(price_coefficient, "price_coefficient", ()))
        if coefficient >= 0:
            raise InputError(
                f"price_coefficient is {coefficient:g}, but utility must fall with price. Make it negative."
            )
        set_fields(self, quality=frozen_array(quality, "quality"), price_coefficient=coefficient)

    @property
    def size(self) -> int:
        return len(self.quality)

    def utilities(self, prices: ArrayLike) -> np.ndarray:
        """Mean utility from each seller, of shape (..., n)."""
        return self.quality + self.price_coefficient * np.asarray(prices)

    def inclusive_value(self, prices: ArrayLike) -> np.ndarray:
        """log(1 + sum of exp(utility)), of shape (...)."""
        return np.logaddexp.reduce(self.utilities(prices), axis=-1, initial=0.0)

    def quantities(self, prices: ArrayLike) -> np.ndarray:
        return np.exp(self.utilities(prices) - self.inclusive_value(prices)[..., None])

    def jacobian(self, prices: ArrayLike) -> np.ndarray:
        shares = self.quantities(prices)
        return self.price_coefficient * shares[..., :, None] * (np.eye(self.size) - shares[..., None, :])

    def consumer_surplus(self, prices: ArrayLike) -> np.ndarray:
        return self.inclusive_value(prices) / -self.price_coefficient
