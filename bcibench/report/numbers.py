"""How scores and test results are written."""

import math
from dataclasses import dataclass

import pandas as pd

MISSING = "–"


@dataclass(frozen=True)
class Metric:
    name: str
    scale: float = 1
    decimals: int = 3
    unit: str = ""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def title(self) -> str:
        return self.label[0].upper() + self.label[1:]

    def show(self, value: float | None) -> str:
        return number(None if value is None else value * self.scale, self.decimals)

    def with_unit(self, value: float) -> str:
        return self.show(value) + ("%" if self.unit == "%" else "")

    def mean_and_sd(self, values: pd.Series) -> str:
        spread = f" ± {self.show(values.std())}" if values.count() > 1 else ""
        return self.show(values.mean()) + spread


METRICS = {
    "accuracy": Metric("accuracy", 100, 1, "%"),
    "balanced_accuracy": Metric("balanced accuracy", 100, 1, "%"),
    "kappa": Metric("kappa"),
    "auc": Metric("AUC"),
    "sensitivity": Metric("sensitivity", 100, 1, "%"),
    "specificity": Metric("specificity", 100, 1, "%"),
    "ppv": Metric("PPV", 100, 1, "%"),
    "npv": Metric("NPV", 100, 1, "%"),
    "itr": Metric("ITR", 1, 1, "bits/min"),
}


def metric_of(key: str) -> Metric:
    return METRICS.get(key) or (Metric("validation score", 100, 1, "%") if key == "inner_score" else Metric(key))


def number(value: float | None, decimals: int) -> str:
    return MISSING if value is None or math.isnan(value) else f"{value:z.{decimals}f}"


def p_value(p: float | None) -> str:
    if p is None:
        return MISSING
    if p < 1e-5:
        return "<0.00001"
    return f"{p:.5f}" if p < 1e-3 else f"{p:.3g}"


def p_equals(p: float) -> str:
    return "p < 0.00001" if p < 1e-5 else f"p = {p_value(p)}"
