import math
import random

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from tpn.errors import InputError
from tpn.plan.service.geography import distances, road_factor, road_warnings
from tpn.plan.service.model import District, Position, Road, Service, Station, SurveyedPoint, Travel


def test_the_road_factor_is_the_mean_of_ratios_unless_given():
    survey = (SurveyedPoint(1, 2), SurveyedPoint(10, 11))
    assert road_factor(Service("s", survey=survey)) == pytest.approx(1.55)
    assert road_factor(Service("s", survey=survey, travel=Travel(road_factor=1.2))) == 1.2


@pytest.mark.parametrize(
    ("start", "end", "straight"),
    [(Position(0, 0), Position(3, 4), 5), (Position(0, 0, 50, 10), Position(0, 0, 51, 10), 111.195)],
)
def test_straight_lines_are_stretched(start, end, straight):
    service = Service(
        "s", stations=(Station("a", start),), districts=(District("d", end),), travel=Travel(road_factor=1.5)
    )
    assert distances(service)[0, 0] == pytest.approx(1.5 * straight, rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_shortest_paths_equal_floyd_warshall(seed):
    pick = random.Random(seed)
    lengths, roads = np.full((8, 8), math.inf), []
    for _ in range(10):
        (a, b), length, one_way = pick.sample(range(8), 2), pick.randint(1, 9), pick.random() < 0.5
        roads.append(Road(str(a), str(b), length, one_way))
        for ends in [(a, b)] if one_way else [(a, b), (b, a)]:
            lengths[ends] = min(lengths[ends], length)
    service = Service(
        "s", stations=tuple(map(Station, "012")), districts=tuple(map(District, "345")), roads=tuple(roads)
    )
    assert np.array_equal(distances(service), floyd_warshall(lengths)[:3, 3:6])


@pytest.mark.parametrize(
    ("pairs", "suspect"),
    [
        ([("Centrl", "Cross"), ("Centrl", "Hill")], "Centrl"),
        ([("Central", "Cross"), ("Cross", "Hill"), ("Hill", "Centarl")], "Centarl"),
        ([("Central", "Central 2"), ("Central 2", "Hill"), ("Hill", "Quarry")], None),
    ],
)
def test_a_misspelt_station_gets_its_near_name(pairs, suspect):
    roads = tuple(Road(*pair, 1) for pair in pairs)
    service = Service("s", stations=(Station("Central"),), districts=(District("Hill"),), roads=roads)
    named = [w.message.split("`")[1] for w in road_warnings(service) if w.hint == "did you mean `Central`?"]
    assert named == ([suspect] if suspect else [])


def test_a_district_off_the_roads_is_unreachable_and_named():
    service = Service("s", stations=(Station("a"),), districts=(District("d"),), roads=(Road("a", "D", 1),))
    assert distances(service).tolist() == [[math.inf]]
    assert "`d`" in str(road_warnings(service)[0])


def test_missing_fields_are_named():
    with pytest.raises(InputError, match=r"(?s)`rank` needs `stations.position`.*travel.road_factor"):
        distances(Service("s", stations=(Station("a"),), districts=(District("d"),)), "rank")
