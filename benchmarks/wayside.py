"""Made-up traffic as a wayside scale would log it: many kinds of train, with noise, and a rare overloaded one."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from app.fatigue.compiled import Floats

# A vehicle's distances in m: from its front buffer to its first axle, between its axles, and to its rear buffer.
_LOCOMOTIVES = ((3.0, 2.8, 7.5, 2.8, 3.0), (2.4, 2.1, 2.1, 7.2, 2.1, 2.1, 2.4), (2.6, 2.6, 5.4, 2.6, 2.6))
_COACHES = ((2.45, 2.5, 16.5, 2.5, 2.45), (2.0, 2.7, 13.3, 2.7, 2.0), (1.35, 16.0, 1.35))
_WAGONS = (
    (1.6, 1.8, 5.2, 1.8, 1.6),
    (1.6, 1.8, 12.9, 1.8, 1.6),
    (2.5, 9.0, 2.5),
    (1.5, 1.7, 1.7, 5.4, 1.7, 1.7, 1.5),
    (1.7, 1.8, 7.1, 1.8, 1.7),
    (1.9, 1.8, 12.4, 1.8, 12.4, 1.8, 1.9),
)
_OVERLOADED_SHARE = 1 / 1500


class Logged(NamedTuple):
    loads_kn: Floats
    positions_m: Floats
    speed_kmh: int
    reverse: bool


def _vehicles(random: np.random.Generator, freight_share: float) -> tuple[list[tuple[float, ...]], Floats, float]:
    """With the axle load of each, and the speed."""
    if random.random() > freight_share:
        count, kind = random.integers(6, 18), random.integers(len(_COACHES))
        return [_COACHES[kind]] * count, random.normal(115 + 20 * kind, 6, count), random.normal(140, 18)
    count = random.integers(22, 50)
    if random.random() < 0.5:  # a block train, full or empty
        load_kn = random.choice((55.0, 180.0, 215.0), p=(0.35, 0.2, 0.45)) * random.normal(1, 0.03)
        return (
            [_WAGONS[random.integers(len(_WAGONS))]] * count,
            load_kn * random.normal(1, 0.03, count),
            random.normal(85, 9),
        )
    loads_kn = np.where(random.random(count) < 0.4, 55.0, random.uniform(90, 225, count))
    return [_WAGONS[kind] for kind in random.integers(len(_WAGONS), size=count)], loads_kn, random.normal(90, 9)


def trains(count: int, seed: int = 0, freight_share: float = 0.5) -> Iterator[Logged]:
    """They have about 100 axles on average."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        vehicles, loads_kn, speed_kmh = _vehicles(random, freight_share)
        vehicles = [_LOCOMOTIVES[random.integers(len(_LOCOMOTIVES))], *vehicles]
        if random.random() < _OVERLOADED_SHARE:
            loads_kn[random.integers(loads_kn.size) :][: random.integers(1, 30)] = random.uniform(270, 320)
        loads_kn = np.repeat([random.normal(205, 5), *loads_kn], [len(each) - 1 for each in vehicles])
        spacings = [0.0]
        for front, *others in vehicles:
            spacings[-1] += front
            spacings += others
        positions_m = np.cumsum([0, *(np.array(spacings[1:-1]) + random.normal(0, 0.015, loads_kn.size - 1))])
        loads_kn *= random.normal(1, 0.03, loads_kn.size)
        yield Logged(loads_kn.round(1), positions_m.round(2), round(speed_kmh), bool(random.random() < 0.3))


def lines_of(logged: Iterable[Logged], minutes_apart: float = 10.5, *, bare: bool = False) -> Iterator[str]:
    """A CSV file, a train at a time. A `bare` one has only the columns that are required."""
    yield f"train_id,{'' if bare else 'time,speed_kmh,direction,'}axle_load_kn,axle_position_m\n"
    for number, train in enumerate(logged):
        time = np.datetime64("2026-01-05T00:00:00") + np.timedelta64(round(60 * minutes_apart * number), "s")
        head = (
            f"T{number}" if bare else f"T{number},{time},{train.speed_kmh},{'reverse' if train.reverse else 'forward'}"
        )
        axles = zip(train.loads_kn.tolist(), train.positions_m.tolist(), strict=True)
        yield "".join(f"{head},{load},{position}\n" for load, position in axles)
