"""The argument and options of the commands that take a suite."""

from collections.abc import Callable
from typing import Any

import click


def _paths(context: click.Context, option: click.Parameter, entries: tuple[str, ...]) -> dict[str, str]:
    pairs = [entry.partition("=") for entry in entries]
    for entry, (name, _, path) in zip(entries, pairs, strict=True):
        if not name or not path:
            raise click.BadParameter(f"{entry!r} is not of the form NAME=PATH")
    return {name.strip(): path for name, _, path in pairs}


def suite_options(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the argument ``suite`` and the option ``paths``."""
    paths = click.option(
        "--path", "paths", metavar="NAME=PATH", multiple=True, callback=_paths,
        help="Give one of the suite's [paths]; may be repeated",
    )  # fmt: skip
    return click.argument("suite", required=False)(paths(function))


jobs_option = click.option(
    "--jobs", metavar="J", type=click.IntRange(min=1), help="Worker processes  [default: all cores]"
)
