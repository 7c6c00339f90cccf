"""What an exhibit can yield besides the parts of a page."""

from dataclasses import dataclass

from bcibench.report.parts import Part


@dataclass(frozen=True)
class ComparisonRow:
    """One row of ``comparison.csv``, less the study and table."""

    method: str
    subject: str
    published: float | None
    measured: float | None
    data: str
    protocol: str
    verdict: str
    low: float | None = None
    high: float | None = None
    n: int | None = None
    kappa: float | None = None
    metric: str = ""
    uses_test_data: bool = False


@dataclass(frozen=True)
class Claim:
    """One row of ``claims.csv``, less the study. ``difference`` is in the unit of ``metric``."""

    claim: str
    data: str
    protocol: str
    outcome: str
    metric: str
    n: int
    difference: float
    low: float | None = None
    high: float | None = None
    p_t: float | None = None
    p_wilcoxon: float | None = None


ExhibitOutput = Part | ComparisonRow | Claim
