"""What a program can rely on: classes, options, config keys, commands and the Python API, as plain values."""

import contextlib
import inspect
import io
import re
from pkgutil import resolve_name

import yaml

from bcibench.cli.main import COMMANDS, main
from bcibench.config.catalogue import BUILT_IN, GROUPS, Catalogue
from bcibench.config.compose import Composer
from bcibench.config.overrides import Override

FUNCTIONS = ("bcibench.run", "bcibench.compare")
ESTIMATOR_METHODS = ("fit", "transform", "predict", "decision_function", "predict_proba")


def describe_surface():
    return {
        "functions": {path: describe_signature(resolve_name(path)) for path in FUNCTIONS},
        "classes": {path: describe_class(resolve_name(path)) for path in built_in_targets()},
        "commands": {"bcibench": describe_command()} | {name: describe_command(name) for name in COMMANDS},
        "keys": describe_top_level_keys(),
        "options": describe_options(),
        "studies": {name: describe_study(path) for name, path in Catalogue().options("study").items()},
    }


def built_in_targets():
    texts = [path.read_text(encoding="utf-8") for path in BUILT_IN.rglob("*.yaml")]
    return sorted(set(re.findall(r"_target_: (\S+)", "\n".join(texts))))


def describe_signature(function):
    """Each argument with its default, and with its position if it can be given by position."""
    arguments = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_POSITIONAL:
            arguments["*"] = f"any number, from position {position}"
            continue
        text = "required" if parameter.default is parameter.empty else repr(parameter.default)
        if parameter.kind is not parameter.KEYWORD_ONLY:
            text += f", at position {position}"
        arguments[parameter.name] = text
    return arguments


def describe_class(target):
    return {
        "arguments": describe_signature(target),
        "methods": {name: True for name in ESTIMATOR_METHODS if hasattr(target, name)},
    }


def describe_command(*words):
    """The flags and the actions that its help lists."""
    shown = io.StringIO()
    with contextlib.redirect_stdout(shown), contextlib.suppress(SystemExit):
        main([*words, "--help"])
    flags = re.findall(r"(?<![\w-])--?[a-z][\w-]*", shown.getvalue())
    actions = ",".join(re.findall(r"\{([\w,]+)\}", shown.getvalue())).split(",")
    return {word: True for word in sorted({*flags, *actions}) if word}


def describe_top_level_keys():
    config = yaml.safe_load((BUILT_IN / "config.yaml").read_text(encoding="utf-8"))
    del config["defaults"]
    return config


def describe_options():
    """Each option's keys with their values, and the option that it brings along in each other group."""
    catalogue = Catalogue()
    composer = Composer(catalogue)
    options = {}
    for group in GROUPS:
        for option in catalogue.options(group):
            config = composer.compose([Override(group, option)])
            others = {other: config[other]["option"] for other in GROUPS if other != group}
            options[f"{group}={option}"] = {"keys": config[group], "with": others}
    return options


def describe_study(path):
    """The numbers that ``tables=`` and ``figures=`` accept."""
    study = yaml.safe_load(path.read_bytes())
    return {section: dict.fromkeys(study.get(section, {}), True) for section in ("tables", "figures")}


def broken_promises(released, today, where=""):
    """A sentence for each part of the released surface that is gone or changed. Additions are allowed."""
    if not (isinstance(released, dict) and isinstance(today, dict)):
        return [] if released == today else [f"{where} was {released!r}, and is {today!r}"]
    broken = []
    for name, value in released.items():
        if name in today:
            broken += broken_promises(value, today[name], f"{where}/{name}")
        else:
            broken.append(f"{where}/{name} is gone")
    for name, value in today.items():
        if name not in released and str(value).startswith("required"):
            broken.append(f"{where}/{name} is new, and has no default")
    return broken
