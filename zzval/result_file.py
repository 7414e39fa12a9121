"""The JSON form of a result."""

import json
from pathlib import Path
from typing import Any

import boost_histogram as bh
import numpy as np
import uhi.io.json

from zzval.errors import InputError
from zzval.files import atomic, read_text
from zzval.result import Result, Variation

FORMAT = 1
_PLAIN = (
    "label", "events", "normalisation_error", "card", "versions", "diagnostics", "warnings", "failures",
    "provenance", "bands",
)  # fmt: skip


def write_result(result: Result, path: Path) -> None:
    data = {
        "format": FORMAT,
        "sigma_pb": result.sigma_pb,
        "seed": result.seeds[0] if len(result.seeds) == 1 else None,
        "seeds": result.seeds,
        **{key: getattr(result, key) for key in _PLAIN},
        "histograms": result.histograms,
        "variations": {name: vars(variation) for name, variation in result.variations.items()},
        "covariances": result.covariances,
        "replicas": result.replicas,
    }
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, default=uhi.io.json.default, separators=(',', ':'))}"
        for key, value in data.items()
    )
    with atomic(path) as temporary:
        temporary.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def read_result(path: Path) -> Result:
    try:
        data = json.loads(read_text(path), object_hook=uhi.io.json.object_hook)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    return result_from_json(data, path)


def result_from_json(data: Any, path: Path) -> Result:
    if not isinstance(data, dict) or "format" not in data:
        raise InputError(f"{path}: not a zzval result: it has no key 'format'")
    if data["format"] != FORMAT:
        raise InputError(f"{path}: result format {data['format']!r} needs a later zzval than this one")
    try:
        sigma = data["sigma_pb"]
        return Result(
            sigma_pb=None if sigma is None else (float(sigma[0]), float(sigma[1])),
            histograms={name: bh.Histogram(item) for name, item in data["histograms"].items()},
            covariances=_arrays(data.get("covariances", {})),
            replicas=_arrays(data.get("replicas", {})),
            variations={
                name: Variation(float(item["sigma_pb"]), _arrays(item["values"]))
                for name, item in data.get("variations", {}).items()
            },
            seeds=tuple(data.get("seeds", ())),
            **{key: data[key] for key in _PLAIN if key in data},
        )
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged result file: {error!r}") from None


def _arrays(table: dict[str, Any]) -> dict[str, np.ndarray]:
    return {name: np.asarray(item, dtype=float) for name, item in table.items()}
