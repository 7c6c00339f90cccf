"""From a file's events to labelled cues. Whatever is left out is counted."""

from collections import Counter
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from unicodedata import normalize

import numpy as np

from bcibench.core.errors import listing, note, require, unknown
from bcibench.datasets.base import natural_order
from bcibench.datasets.formats.contents import ANNOTATIONS, Contents, Events, event_text, fold

EventMap = Mapping[int | str, int | str | None]
"""``dataset.events``: the class of each event. An event whose class is None is known, but not used."""

_LONGEST_TEXT = 40
"""Messages cut an event's text off after this many characters."""
_MOST_SPELL_CHECKS = 1000
_MISSPELT_FROM = 0.75
"""An unused event that is this similar to a cue's name may be a misspelling of it."""


def find_cues(contents: Contents, classes: EventMap, markers: str | None, *, source: str) -> Events:
    """The events that have a class, in order of time. ``markers`` names the only place to look for them."""
    cues_by_place = {}
    for place, events in _places_to_search(contents, markers, source).items():
        cues = labelled(events, classes)
        if len(cues.at):
            cues_by_place[place] = cues
    if not cues_by_place:
        return Events.of([], [])

    place, cues = next(iter(cues_by_place.items()))
    for other in cues_by_place.values():
        require(
            np.array_equal(other.at, cues.at) and np.array_equal(other.texts, cues.texts),
            f"{source} has events of dataset.events in {listing(cues_by_place)}, and they differ. "
            "Set dataset.markers to one.",
        )
    _note_mixed_letter_case(contents.events[place], classes, source)
    return _without_repeats(cues, source, position="sample" if contents.signal.ndim == 2 else "trial")


def labelled(events: Events, classes: EventMap) -> Events:
    """The events that have a class, in order of time, with the class as their text.

    Letter case counts only between two keys that differ in nothing else.
    """
    exact = {event_text(key): name for key, name in classes.items()}
    any_case = {fold(key): name for key, name in classes.items()}
    names = [exact.get(text, any_case.get(text.casefold())) for text in events.texts.tolist()]
    order = [index for index in np.argsort(events.at, kind="stable") if names[index] is not None]
    return Events(events.at[order], np.array([str(names[index]) for index in order], str))


def _places_to_search(contents: Contents, markers: str | None, source: str) -> dict[str, Events]:
    if markers is None:
        return contents.events
    places = {name: events for name, events in contents.events.items() if fold(name) == fold(markers)}
    # A place that exists may have no events in this one file.
    existing = [*contents.unread, *(channel.name for channel in contents.channels), ANNOTATIONS]
    if not places and fold(markers) not in map(fold, existing):
        raise unknown(f"dataset.markers for {source}:", markers, contents.events)
    return places


def _note_mixed_letter_case(events: Events, classes: EventMap, source: str) -> None:
    keys = [event_text(key) for key in classes]
    texts = set(events.texts.tolist())
    other_spellings = Counter(text.casefold() for text in texts - set(keys))
    for key in keys:
        n_spellings = other_spellings[key.casefold()]
        if key in texts:
            n_spellings += 1
        if n_spellings > 1:
            note(f"{source} has the event {key} in more than one letter case, and they are taken as one.")


def _without_repeats(cues: Events, source: str, *, position: str) -> Events:
    """Drop each cue that repeats the one before at the same moment. Two classes at one moment are refused."""
    repeated = np.r_[False, np.diff(cues.at) == 0] & (cues.at >= 0)
    class_changes = cues.texts != np.roll(cues.texts, 1)
    clashes = cues.at[repeated & class_changes]
    require(
        not clashes.size,
        f"{source} has events of two classes at {position} {listing(clashes[:1])}. "
        "Remove one of them from dataset.events.",
    )
    if repeated.any():
        note(f"{source}: {repeated.sum()} cues repeat another at the same moment, and are left out.")
    return Events(cues.at[~repeated], cues.texts[~repeated])


def check_found(seen: Counter[str], classes: EventMap, *, needed: Sequence[str], who: str) -> None:
    """Compare the events of all a subject's files with ``dataset.events``, in both directions."""
    _check_keys_occur(seen, classes, needed, who)
    _note_unused_events(seen, classes, who)


def _check_keys_occur(seen: Counter[str], classes: EventMap, needed: Sequence[str], who: str) -> None:
    """A key that matches no event may be a typing error. It is refused if its class has no other key."""
    present = {fold(text) for text in seen}
    absent = [key for key, name in classes.items() if str(name) in needed and fold(key) not in present]
    message = f"{who} has no event {listing(absent)}, and has {describe_events(seen)}."
    if "0" in map(fold, absent):
        message += " In a marker channel, 0 means no event."
    classes_found = {str(name) for key, name in classes.items() if key not in absent}
    require(
        classes_found >= set(needed),
        f"{message}\nCorrect dataset.events, or say where they are with dataset.markers or dataset.event_table.",
    )
    if absent:
        note(message)


def _note_unused_events(seen: Counter[str], classes: EventMap, who: str) -> None:
    keys = [fold(key) for key in classes]
    unused = [text for text in natural_order(seen) if fold(text) not in keys]
    if unused:
        texts = listing(text[:_LONGEST_TEXT] for text in unused)
        note(f"Not in dataset.events, and so not used: the events {texts}.")

    # Codes such as T1 and T2 are alike on purpose, so only words can be misspelt.
    words = [key for key in keys if not any(character.isdigit() for character in key)]
    misspelt: Counter[str] = Counter()
    for text in unused[:_MOST_SPELL_CHECKS]:
        if get_close_matches(normalize("NFKC", fold(text)), words, cutoff=_MISSPELT_FROM):
            misspelt[text] = seen[text]
    if misspelt:
        note(f"{who}: {describe_events(misspelt)} look like misspelt cues, and are left out.")


def describe_events(counts: Counter[str]) -> str:
    if not counts:
        return "no events"
    each = [f"{text[:_LONGEST_TEXT]} ×{count}" for text, count in counts.most_common()]
    return f"the events {listing(each, most=20)}"
