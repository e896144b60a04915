"""Finding a bridge, in the list and on the map."""

import re

import numpy as np
import pytest

from app.settings import SetupError, load_settings
from app.store.bridge_finder import STANDINGS, Area, Placed
from app.web.clusters import clusters
from tests.harness import bridge, detail
from tests.web.reading import text_of


def marks(reader, **view):
    return sorted(
        text_of(mark) for mark in re.findall(r"<li data-at.*?</li>", reader.open("/bridge-map", **view).source)
    )


def test_every_bridge_is_found_and_none_looks_better_than_it_is(reader, api):
    def at(east):
        return {"latitude": 52, "longitude": east}

    api.load(
        bridge("bare", {}, name="Mill 100% (made up)", tags=["listed"]),
        bridge("sound", {"d": detail(5)}, **at(1)),
        bridge("paper", {"d": detail(1, curve={"slope": 2.223, "intercept": 2.906e14})}),
        bridge("weak", {"d": detail(90)}, **at(1.001)),
    )
    assert marks(reader) == ["2 bridges. The worst is sound: Not up to date"]
    api.evaluate_all()
    standings = {row[0].split()[-1]: row[1][2:] for row in reader.open("/bridges").rows("Bridges")}
    assert standings == {"bare": "No details", "paper": "Holds on paper", "sound": "Holds", "weak": "Below target"}
    for query, expected in (
        ({"search": "MILL %"}, ["bare"]),
        ({"search": "listed"}, ["bare"]),
        ({"show": "below_target"}, ["weak"]),
        ({"show": "no_position"}, ["bare", "paper"]),
        ({"area": "0,51,1.0005,53"}, ["sound"]),
    ):
        assert [row[0].split()[-1] for row in reader.open("/bridges", **query).rows("Bridges")] == expected
    assert marks(reader, area="0.99,51.99,1.01,52.01", zoom=17) == ["sound: Holds", "weak: Below target"]
    api.ok(
        "POST",
        "/v1/bridges/sound/details/d/inspections",
        {"date": "2024-05-14", "finding": "crack", "crack_length_mm": 3},
    )
    assert marks(reader) == ["2 bridges. The worst is sound: Cracked"]
    assert reader.get("/bridges?area=1,2,nan,4").status_code == 422


@pytest.mark.parametrize("zoom", [0, 5, 9, 18])
def test_clusters_count_each_bridge_once_and_show_the_worst(zoom):
    draw, count = np.random.default_rng(zoom), 3000
    east, north, standings = draw.uniform(-8, 8, count), draw.uniform(45, 60, count), draw.integers(0, 10, count)
    found = clusters(Placed(np.arange(count), east, north, standings, 0), Area(-5, 48, 5, 58), zoom)
    assert sum(each.bridges for each in found) == ((abs(east) <= 5) & (abs(north - 53) <= 5)).sum()
    for each in found:
        within = (
            (each.area.west <= east)
            & (east <= each.area.east)
            & (each.area.south <= north)
            & (north <= each.area.north)
        )
        assert (each.bridges, each.standing) == (within.sum(), STANDINGS[standings[within].min()])
        assert STANDINGS[standings[each.worst_pk]] == each.standing


@pytest.mark.parametrize(
    "url", ["https://{s}.tiles.example/{z}/{x}/{y}.png", "https://a.example;b/{z}/{x}/{y}", "https://a.example/"]
)
def test_tiles_come_from_one_named_server(url):
    assert load_settings(map_tiles_url="http://tiles.example:81/{z}/{x}/{-y}.png?key=1").map_tiles_url
    with pytest.raises(SetupError, match="SPANLIFE_MAP_TILES_URL: must name one server"):
        load_settings(map_tiles_url=url)
