"""Small services whose queues have closed formulas."""

import random

from tpn.plan.service.demand import MINUTES_A_YEAR
from tpn.plan.service.model import District, Group, Position, Service, Stages, Station, Travel
from tpn.timing import builders


def service(*, crews=(40,), gap=30, work=None, two_crews=0.0, km=0.0, dispatch=0, turnout=0, pace=None):
    """One district with a call every `gap` minutes. Station i lies (i + 1) * km away, at 60 km/h or `pace`."""
    return Service(
        file="service.toml",
        stations=tuple(
            Station(f"S{i}", Position((i + 1) * km, 0), vehicles={"engine": n}) for i, n in enumerate(crews)
        ),
        districts=(District("Town", Position(0, 0), calls=MINUTES_A_YEAR / gap, speed=(60.0,) * 24),),
        groups=(
            Group(
                "fires",
                "engine",
                share=1,
                two_crews=two_crews,
                vehicles_per_call=1 + two_crews,
                work=work or builders.exponential_by_mean(60),
            ),
        ),
        stages=Stages(builders.constant(dispatch), builders.constant(turnout)),
        travel=Travel(pace=pace, road_factor=1),
    )


def region(size, *, pace=None):
    """So many stations and districts, scattered over a square, with three groups and two types."""
    draw, side = random.Random(1), 4 * size**0.5

    def somewhere():
        return Position(draw.uniform(0, side), draw.uniform(0, side))

    work = builders.lognormal(3.5, 0.8)
    return Service(
        file="region.toml",
        stations=tuple(
            Station(f"S{i}", somewhere(), vehicles={"engine": 2, "rescue": int(i % 2 == 0)})
            for i in range(size)
        ),
        districts=tuple(
            District(
                f"D{i}",
                somewhere(),
                calls=draw.randint(100, 900),
                town=i % 3 > 0,
                speed=tuple(float(draw.randint(25, 50)) for _ in range(24)),
            )
            for i in range(size)
        ),
        groups=(
            Group("fires", "engine", 0.6, 1.4, two_crews=0.4, work=work, deployment=builders.uniform(1, 3)),
            Group("spills", "rescue", 0.1, 1.1, two_crews=0.1, work=builders.gamma(2, 30)),
            Group("assistance", "rescue", 0.2, 1.2, two_crews=0.2, work=work),
        ),
        stages=Stages(builders.lognormal(0.4, 0.45), builders.triangular(0.5, 1, 1.5)),
        travel=Travel(pace=pace, road_factor=1.3),
    )
