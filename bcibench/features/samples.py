"""No feature at all."""

from bcibench.core.data import Array
from bcibench.core.estimators import Feature


class Samples(Feature):
    """Pass the samples on, as one row per trial if ``flatten`` is set.

    A run flattens them by itself for a classifier that takes vectors.
    """

    gives = "signals"
    learns = False

    def __init__(self, *, flatten: bool = True) -> None:
        self.flatten = flatten

    def transform_prepared(self, prepared: Array) -> Array:
        return prepared.reshape(len(prepared), -1) if self.flatten else prepared
