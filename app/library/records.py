"""Measured stresses, counted."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from app.definitions.errors import InvalidInput, parse
from app.definitions.records import Record, RecordOptions, Residue, Unit
from app.fatigue.compiled import Floats
from app.files.records import reading
from app.files.records.channels import Piece, Source
from app.files.tables import Column
from app.library.arguments import FilePath, as_json

_PIECE_SAMPLES = 2**20  # so that the checks' own arrays stay small


def count_cycles(
    stress_mpa: ArrayLike,
    *,
    gate_mpa: float = 0.0,
    residue: Residue | None = None,
    sample_rate_hz: float | None = None,
    passages: int | None = None,
) -> Record:
    """The rainflow count of a stress history, as `PUT /v1/records/{id}` gives it: `ranges_mpa`, `counts`, `warnings`.

    Args:
        stress_mpa: The samples, as a list, an array or a pandas Series. NaN is a lost sample.
        gate_mpa: Cycles with a smaller range are noise, and are left out.
        residue: `half_cycles`, or `repeated` as if the history repeated. Left out, it is `repeated` with `passages`.
        sample_rate_hz: With it, the record has a duration and its `cycles_per_day`.
        passages: How many trains the history holds.

    Raises:
        InvalidInput: With the place and the cause of each fault.
    """
    given = {"gate_mpa": gate_mpa, "residue": residue, "sample_rate_hz": sample_rate_hz, "passages": passages}
    options = parse(RecordOptions, {name: own for name, own in as_json(given).items() if own is not None})
    samples = _samples(stress_mpa)
    starts = range(0, samples.size, _PIECE_SAMPLES)
    parts = ((start, samples[start : start + _PIECE_SAMPLES]) for start in starts)
    pieces = (Piece(start + 1 + np.arange(part.size), part, None) for start, part in parts)
    source = Source(Column(0, "stress_mpa"), None, pieces, [])
    return reading.record_of(source, options.model_copy(update={"unit": "mpa"}))


def _samples(stress_mpa: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(stress_mpa):
            raise TypeError
        samples: Floats = np.ma.filled(np.ma.asarray(stress_mpa, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InvalidInput.at("/stress_mpa", "must hold real numbers only") from None
    if samples.ndim == 2 and samples.shape[1] == 1:
        samples = samples[:, 0]
    if samples.ndim != 1:
        raise InvalidInput.at("/stress_mpa", f"must be one gauge's samples in a row, and has the shape {samples.shape}")
    return samples


def read_record(path: FilePath, *, unit: Unit, **options: Any) -> Record:
    """The rainflow count of a logger's file, as `PUT /v1/records/{id}` gives it.

    Args:
        path: A table, or a logger's own format such as TDMS.
        unit: `mpa` or `microstrain`. It is never guessed.
        options: That route's other parameters, such as `column`, `modulus_mpa` and `gate_mpa`.

    Raises:
        InvalidInput: With the place and the cause of each fault.
    """
    with Path(path).expanduser().open("rb") as file:
        return reading.read_record(file, parse(RecordOptions, as_json(options | {"unit": unit})))
