"""``zzval run``."""

import logging
from typing import Any

import click

from zzval.commands.card_options import card_options

log = logging.getLogger(__name__)


@click.command("run", short_help="Generate, shower and histogram events.")
@card_options
@click.option("--resume/--no-resume", default=None, help="Continue the interrupted run with this output")
def command(card: str | None, **options: Any) -> int:
    """Generate, shower and histogram events, and write the result file.

    Every option is also a key of the card; the option wins.
    """
    from zzval.card import RunCard

    if RunCard.load(card, **options).output is None:
        raise click.UsageError("give --output RESULT.json, or the key 'output' in the card")

    from zzval.runner import run

    result = run(card, **options)
    assert result.sigma_pb is not None
    log.info("%s: %.6g ± %.2g pb, written to %s", result.label, *result.sigma_pb, result.card["output"])
    return 1 if result.failures else 0
