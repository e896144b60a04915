"""Bridges that lie close together on the map, as one mark with the standing of the worst."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.store.bridge_finder import STANDINGS, Area, Placed, Standing

_TILE_PX, _CELL_PX = 256, 56
_MOST_CELLS_ACROSS = 48  # so that a huge area at a close zoom gives no huge answer
_MERCATOR_LIMIT = 85.05  # degrees of latitude


class Cluster(NamedTuple):
    bridges: int
    standing: Standing
    worst_pk: int
    longitude: float
    latitude: float
    area: Area


def _northings(latitudes: NDArray[np.float64]) -> NDArray[np.float64]:
    """In Web Mercator, scaled as degrees of longitude are."""
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(latitudes, -_MERCATOR_LIMIT, _MERCATOR_LIMIT)))))


def extent(placed: Placed) -> Area | None:
    if not placed.pks.size:
        return None
    east, north = placed.longitudes, placed.latitudes
    return Area(float(east.min()), float(north.min()), float(east.max()), float(north.max()))


def clusters(placed: Placed, area: Area, zoom: int) -> list[Cluster]:
    """By a grid that is fixed to the globe, so that the marks stay as they are while the map is dragged."""
    east, north = placed.longitudes, placed.latitudes
    (seen,) = np.nonzero((east >= area.west) & (east <= area.east) & (north >= area.south) & (north <= area.north))
    if not seen.size:
        return []
    across = max(area.east - area.west, float(np.ptp(_northings(np.array([area.south, area.north])))))
    cell = max(360 / 2**zoom * _CELL_PX / _TILE_PX, across / _MOST_CELLS_ACROSS)
    columns, rows = (np.floor(values / cell).astype(np.int64) for values in (east[seen], _northings(north[seen])))
    cells = (columns - columns.min()) * (np.ptp(rows) + 1) + rows - rows.min()
    # The numbers are small, and NumPy sorts 16 bits in linear time.
    order = np.argsort((cells * len(STANDINGS) + placed.standings[seen]).astype(np.uint16), kind="stable")
    seen, (starts,) = seen[order], np.nonzero(np.diff(cells[order], prepend=-1))
    east, north, counts, worst = east[seen], north[seen], np.diff(starts, append=seen.size), seen[starts]
    middles = np.column_stack([np.add.reduceat(values, starts) / counts for values in (east, north)])
    bounds = np.column_stack(
        [edge.reduceat(values, starts) for edge in (np.minimum, np.maximum) for values in (east, north)]
    )
    each = zip(counts.tolist(), worst, middles.tolist(), bounds.tolist(), strict=True)
    return [
        Cluster(count, STANDINGS[placed.standings[first]], int(placed.pks[first]), middle[0], middle[1], Area(*corners))
        for count, first, middle, corners in each
    ]
