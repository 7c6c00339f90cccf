"""Nouns in the singular or the plural, for messages."""


def plural(noun: str, count: int) -> str:
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """Such as "1 subject" or "2,400 trials"."""
    return f"{count:,} {plural(noun, count)}"
