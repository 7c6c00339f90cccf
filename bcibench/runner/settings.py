"""Where and how a run is carried out. None of it changes a prediction."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, its number of finished tasks and its total."""


def no_progress(stage: str, done: int, total: int) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Settings:
    n_workers: int | None = None
    """The key ``jobs``. None stands for one worker per core."""
    output: Path | None = None
    cache: Path | None = None
    cache_limit_gb: float = 10.0
    cluster: str | None = None
    figures: bool = True
