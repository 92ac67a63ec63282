from dataclasses import replace

import pytest

import tpn
from tpn.plan.service.model import District, Group, Kolesar, Service, Station, Travel

TWO = Service(
    "two.toml",
    stations=(
        Station("a", district="old", vehicles={"pump": 5}),
        Station("b", district="new", vehicles={"pump": 1}),
    ),
    districts=(District("old", area=12, calls=8760), District("new", area=18, calls=4380)),
    groups=(Group("fires", "pump", 1, hours_per_call=1),),
    travel=Travel(kolesar=Kolesar(slope=2, intercept=1)),
)


def with_districts(**fields):
    return replace(TWO, districts=tuple(replace(district, **fields) for district in TWO.districts))


def test_figures_worked_by_hand():
    plan = tpn.plan_allocate(TWO, betas=[0])
    assert plan.units == 6
    assert plan.allocations[0].real.units == pytest.approx({"old": 4, "new": 2})
    whole = plan.allocations[0].whole
    assert whole.travel == pytest.approx({"old": 5, "new": 1 + 2 * 12**0.5})
    assert whole.mutual_aid.calls == pytest.approx(8760 / 65 + 4380 / 13)
    assert plan.present.travel["new"] == pytest.approx(13)


def test_unequal_totals_are_pointed_out():
    assert tpn.plan_allocate(TWO, units=9).notes == ("the present allocation has 6 units, and the others 9",)


def test_vehicles_per_call_count_in_the_load_and_the_aid():
    plan = tpn.plan_allocate(replace(TWO, groups=(Group("fires", "pump", 1, 1.4, 1),)))
    assert [district.busy for district in plan.districts] == pytest.approx([1.4, 0.7])
    assert plan.present.mutual_aid.units > plan.present.mutual_aid.calls


def test_a_stated_load_reaches_mutual_aid():
    aid = tpn.plan_allocate(with_districts(busy=1.0)).present.mutual_aid
    assert aid.calls == pytest.approx(8760 / 326 + 4380 / 2)


def test_busy_units_and_areas_are_enough():
    plan = tpn.plan_allocate(Service("two.toml", districts=with_districts(busy=0.2).districts), units=1)
    assert sum(plan.allocations[0].real.units.values()) == pytest.approx(1)
    assert plan.allocations[0].whole is None
    assert "it takes 2 units" in plan.notes[0]


@pytest.mark.parametrize(
    ("service", "options", "message"),
    [
        (TWO, {"units": 1}, "two.toml: too few units: --units gives 1, and 1.50 are busy"),
        (TWO, {"units": 10**9}, "at most 20,000"),
        (TWO, {"betas": [-1]}, "zero or more"),
        (TWO, {"betas": [float("nan")]}, "zero or more"),
        (replace(TWO, stations=()), {}, "settings.units"),
        (with_districts(area=None), {}, "districts.area"),
        (with_districts(calls=0), {}, "workload of `old`"),
    ],
)
def test_bad_input(service, options, message):
    with pytest.raises(tpn.InputError, match=message):
        tpn.plan_allocate(service, **options)
