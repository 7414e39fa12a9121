"""Any file that zzval reads, as a result."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zzval.card import RunCard
from zzval.files import PathLike, check_writable
from zzval.formats import limits
from zzval.formats.curves import Collection, to_result
from zzval.formats.options import ReadOptions
from zzval.formats.peers import is_peer, peer_result
from zzval.formats.streams import EVENT_FORMATS, Stream, expand, open_stream
from zzval.result import Result
from zzval.result_file import parse_json, result_from_json

Files = PathLike | Sequence[PathLike]


def read_collection(stream: Stream) -> Collection:
    """The objects of a YODA, HEPData or ROOT file."""
    if stream.format() == "yoda":
        from zzval.formats.yoda import parse_yoda as parse
    elif stream.format() == "hepdata":
        from zzval.formats.hepdata import parse_hepdata as parse
    else:
        from zzval.formats.root import parse_root as parse
    with np.errstate(all="ignore"):
        return parse(stream)


def read_histograms(stream: Stream, options: ReadOptions) -> Result:
    """The result in a file that holds no events."""
    if stream.format() == "json":
        data = parse_json(stream.whole(limits.HISTOGRAM_FILE, lines=False), stream.name)
        if not is_peer(data):
            return result_from_json(data, stream.name)
        with np.errstate(all="ignore"):
            result = peer_result(data, stream.name, options.names)
    else:
        with np.errstate(all="ignore"):
            result = to_result(read_collection(stream), options, stream.name)
    result.label = result.label or Path(stream.name).name
    result.provenance["files"] = [stream.name]
    return result


def _load(paths: list[str], card: RunCard | PathLike | None, options: ReadOptions, events: bool) -> Result:
    card = card if isinstance(card, RunCard) else RunCard.load(card)
    with open_stream(paths[0]) as stream:
        if stream.format() in EVENT_FORMATS or events:
            from zzval.formats.filling import fill_sample
            from zzval.formats.sample import Sample

            return fill_sample(Sample(stream, paths[1:], options), card)
        if len(paths) > 1:
            raise stream.error("only event files can be read several at a time; zzval merge adds up results")
        return read_histograms(stream, options)


def load(source: Result | Files, *, card: RunCard | PathLike | None = None, **options: Any) -> Result:
    """The result in a file of any format, which is told by the content. Events are histogrammed.

    `source` is a path, ``-`` for standard input, or the event files of one sample as a list or a pattern.
    The ``[analysis]`` table of `card` picks the histograms for events. The `options` are the fields of
    `zzval.formats.options.ReadOptions`.
    """
    checked = ReadOptions.of(**options)
    return source if isinstance(source, Result) else _load(expand(source), card, checked, events=False)


def analyze(
    files: Files, output: PathLike | None = None, *, card: RunCard | PathLike | None = None, **options: Any
) -> Result:
    """Histogram the LHE or HepMC files of one sample as `load` does, and save the result as `output`."""
    paths, checked = expand(files), ReadOptions.of(**options)
    if output is not None:
        check_writable(output, *paths, *([] if card is None or isinstance(card, RunCard) else [card]))
    result = _load(paths, card, checked, events=True)
    if output is not None:
        result.save(output)
    return result
