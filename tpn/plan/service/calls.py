"""Calls and shares: each follows from the other where it is left out, and shares add up."""

from collections import defaultdict
from math import fsum

from tpn.errors import Diagnostic
from tpn.plan.service.records import Record
from tpn.plan.service.schema import quoted

ROUNDING = 0.005
"""How far a share that is written with two decimals may be out."""
MOST_ROUNDING = 0.02


def settle_calls(top: Record) -> float | None:
    """Completes the stations and districts, and gives the calls of the whole service."""
    _check_groups(top.rows("groups"))
    stations, districts = top.rows("stations"), top.rows("districts")
    if "districts" in top.faulty or any("district" in row.faulty for row in stations):
        return None
    members = defaultdict(list)
    for row in stations:
        members[row.values.get("district")].append(row)
    for district in districts:
        if own := members.get(district.values.get("name", "")):
            _share_out(own, district, f"the stations of {district.owner}")
    if stations and len(members[None]) == len(stations):
        _share_out(stations, top, "the stations")
    else:
        for row in members[None]:
            if "share" in row.values:
                row.fault("district", "is missing, though the station has a `share` of one")
    totals = (total for rows in (stations, districts) if (total := _total(rows, "calls")) is not None)
    found = next(totals, None)
    if found is None:
        return top.values.get("calls")
    _compare(top, found, "the stations or districts")
    return found


def _total(rows: list[Record], key: str) -> float | None:
    return fsum(row.values[key] for row in rows) if rows and all(key in r.values for r in rows) else None


def _slack(rows: list[Record]) -> float:
    return min(ROUNDING * len(rows), MOST_ROUNDING) + 1e-9


def _check_groups(groups: list[Record]) -> None:
    sharing = [row for row in groups if "share" in row.values]
    total = _total(sharing, "share") or 0
    if total > 1 + _slack(sharing):
        message = f"the `share`s of the groups add up to {total:.4g}, which is more than 1"
        hint = "they may add up to less: the rest are calls that need no vehicle"
        sharing[-1].findings.add(Diagnostic(message, sharing[-1].locate(("share",)), hint))


def _share_out(stations: list[Record], whole: Record, who: str) -> None:
    if "calls" in whole.faulty or any(row.faulty & {"share", "calls"} for row in stations):
        return
    counted, stated = _total(stations, "calls"), whole.values.get("calls")
    if counted is not None:
        whole.values.setdefault("calls", counted)
        if whole.owner:
            _compare(whole, counted, "its stations")
    calls = stated if counted is None else counted
    written = _total(stations, "share")
    if written is not None and abs(written - 1) > _slack(stations):
        return _refuse_sum(stations, written, who)
    for row in stations:
        if calls and "calls" in row.values:
            share = row.values["calls"] / calls
            if abs(row.values.setdefault("share", share) - share) > MOST_ROUNDING:
                row.fault("share", f"is {row.values['share']:g}, but its `calls` make it {share:.2f}")
                return None
    if len(stations) == 1:
        stations[0].values.setdefault("share", 1.0)
    elif counted == 0:
        for row in stations:
            row.values.setdefault("share", 1 / len(stations))
    total = _total(stations, "share")
    if total is None:
        sharing = [row for row in stations if "share" in row.values]
        partial = _total(sharing, "share") or 0
        return _refuse_sum(sharing, partial, who) if partial > 1 + _slack(sharing) else None
    if abs(total - 1) > _slack(stations):
        return _refuse_sum(stations, total, who)
    for row in stations:
        row.values["share"] /= total if abs(total - 1) > 1e-12 else 1
        if calls is not None:
            row.values.setdefault("calls", calls * row.values["share"])
    return None


def _refuse_sum(stations: list[Record], total: float, who: str) -> None:
    shares = ", ".join(f"{quoted(r.values.get('name', '?'))} {r.values['share']:.3g}" for r in stations[:8])
    message = f"the `share`s of {who} add up to {total:.4g}, not 1"
    hint = f"they are {shares}" + (", ..." if len(stations) > 8 else "")
    stations[0].findings.add(Diagnostic(message, stations[0].locate(("share",)), hint))


def _compare(whole: Record, counted: float, who: str) -> None:
    stated = whole.values.get("calls", counted)
    if abs(stated - counted) > MOST_ROUNDING * max(stated, counted):
        message = f"is {stated:,.0f}, but the calls of {who} add up to {counted:,.0f}"
        whole.findings.warnings.append(whole.diagnostic("calls", message))
