"""Groups of districts that are alike in their hazardous sites."""

from collections.abc import Mapping
from dataclasses import dataclass

from tpn.errors import Diagnostic, Location, input_error
from tpn.plan.service.model import Service

USUAL_CLUSTERS = 3
MOST_CLUSTERS = 200


@dataclass(frozen=True)
class DistrictGroup:
    """`typical` lies nearest the centre. `sites` has mean counts, `centre` mean standard scores."""

    districts: tuple[str, ...]
    typical: str
    sites: Mapping[str, float]
    centre: Mapping[str, float]


@dataclass(frozen=True)
class DistrictGroups:
    """`groups` has the most hazardous first, and `distances` are those between their centres.

    `sum_of_squares` is what k-means makes least; `explained` is the share of the variance between groups.
    """

    groups: tuple[DistrictGroup, ...]
    distances: tuple[tuple[float, ...], ...]
    sum_of_squares: float
    explained: float
    seed: int
    warnings: tuple[Diagnostic, ...]


def group_districts(service: Service, clusters: int | None, seed: int) -> DistrictGroups:
    import numpy as np

    from tpn.plan.methods.districts.kmeans import centres_of, kmeans, standardised, sum_of_squares

    asked = (service.settings.clusters or USUAL_CLUSTERS) if clusters is None else clusters
    if not isinstance(asked, int) or asked < 1:
        raise input_error(f"--clusters must be a whole number of 1 or more, not {asked!r}")
    if not isinstance(seed, int) or seed < 0:
        raise input_error(f"--seed must be a whole number of 0 or more, not {seed!r}")
    service.needs("districts", "districts.sites")
    where, warnings = Location(service.file), []
    kinds = list(service.districts[0].sites)
    # In the order of their names, so that the order of the rows does not steer the random starts.
    districts = sorted(service.districts, key=lambda district: district.name)
    counts = np.array([[district.sites[kind] for kind in kinds] for district in districts], dtype=float)
    varies = np.ptp(counts, axis=0) > 0
    scores = np.zeros_like(counts)
    if varies.any():
        scores[:, varies] = standardised(counts[:, varies])
    if constant := [f"`{kind}`" for kind, differs in zip(kinds, varies, strict=True) if not differs]:
        warnings.append(
            Diagnostic(f"the same in every district, so of no weight: {', '.join(constant)}", where)
        )
    count = min(asked, len(np.unique(scores.round(9), axis=0)))
    if count > MOST_CLUSTERS:
        raise input_error(f"{asked:,} groups are asked for, and the limit is {MOST_CLUSTERS}", where)
    if count < asked:
        message = f"{asked:,} groups are asked for, but the districts' counts can form only {count}"
        warnings.append(Diagnostic(message, where))

    labels = kmeans(scores, count, seed)
    centres, means = centres_of(scores, labels, count), centres_of(counts, labels, count)
    offsets = ((scores - centres[labels]) ** 2).sum(axis=1).round(9)
    label_of = dict(zip((district.name for district in districts), labels.tolist(), strict=True))
    order = sorted(dict.fromkeys(label_of.values()), key=lambda label: -round(centres[label].sum(), 9))
    groups = tuple(
        DistrictGroup(
            districts=tuple(each.name for each in service.districts if label_of[each.name] == label),
            typical=districts[int(np.where(labels == label, offsets, np.inf).argmin())].name,
            sites=dict(zip(kinds, means[label].tolist(), strict=True)),
            centre=dict(zip(kinds, centres[label].tolist(), strict=True)),
        )
        for label in order
    )
    between = tuple(tuple(np.linalg.norm(centres[order] - centres[one], axis=1).tolist()) for one in order)
    within, total = sum_of_squares(scores, labels), float((scores**2).sum())
    explained = max(1 - within / total, 0.0) if total else 0.0
    return DistrictGroups(groups, between, within, explained, seed, tuple(warnings))
