"""A ranking as GeoJSON (RFC 7946)."""

from collections.abc import Iterable, Sequence
from typing import IO

import orjson

from app.definitions.results import Json


def write_geojson(file: IO[bytes], _columns: Sequence[str], items: Iterable[Json]) -> None:
    """A bridge with no position stays in it, without a geometry."""
    file.write(b'{"type":"FeatureCollection","features":[')
    for rank, item in enumerate(items, start=1):
        position = [item["longitude"], item["latitude"]]
        geometry = None if None in position else {"type": "Point", "coordinates": position}
        feature = {"type": "Feature", "geometry": geometry, "properties": {"rank": rank, **item}}
        if rank > 1:
            file.write(b",")
        file.write(orjson.dumps(feature))
    file.write(b"]}")
