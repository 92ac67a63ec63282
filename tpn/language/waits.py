"""Finds the timings that can give no wait at all."""

from tpn.errors import Diagnostic
from tpn.language.scope import Scope
from tpn.language.suggestions import shortened
from tpn.net.coverage import float_ends, stays_drawn
from tpn.net.interval import ANY_AGE, Interval
from tpn.net.model import Net
from tpn.timing.source import Timing


def check_waits(net: Net, scope: Scope) -> None:
    """A token that arrives with an age has another range of waits, which only a run can tell."""
    timed = [arc for transition in net.transitions for arc in transition.arcs if arc.after]
    entered = {arc.target for transition in net.transitions for arc in transition.arcs} if timed else set()
    entered |= {place.name for place in net.places if timed and any(place.tokens)}
    for arc in timed:
        assert arc.after
        window = ANY_AGE
        if not arc.may_overrun and arc.place not in entered:
            window = net.usable_ages(arc) & net.place(arc.place).limit
        stays = ANY_AGE if arc.may_overrun else stays_drawn(net, arc)
        if stays != ANY_AGE and not _has_mass(arc.after, window & stays) and _has_mass(arc.after, window):
            allowed = "no stay" if (window & stays).is_empty else f"only the stays {window & stays}"
            message = (
                f"{shortened(str(arc.after))} has no mass where it is needed: "
                f"this arc and its place allow {allowed}"
            )
            hint = "widen the interval or the limit, or change the timing"
            scope.add_error(arc.location, Diagnostic(message, arc.location, hint))
        elif not _has_mass(arc.after, window):
            source = shortened(str(arc.after))
            if window == ANY_AGE:
                message, hint = f"every wait of {source} is negative", "check its arguments"
            else:
                ages = "no age" if window.is_empty else f"only the ages {window}"
                message = f"{source} has no mass where it is needed: this arc and its place allow {ages}"
                hint = "widen the interval or the age limit, change the timing, or add `may overrun`"
            scope.add_error(arc.location, Diagnostic(message, arc.location, hint))
    for transition in net.transitions:
        if transition.after and not _has_mass(transition.after, ANY_AGE):
            message = f"every wait of {shortened(str(transition.after))} is negative"
            where = transition.location
            scope.add_error(where, Diagnostic(message, where, "check its arguments"))


def _has_mass(timing: Timing, window: Interval) -> bool:
    if timing.hours and not timing.restarts_hourly:
        return all(_has_mass(hour, window) for hour in set(timing.hours))
    if window.is_empty:
        return False
    if timing.fixed is not None:
        return timing.fixed in window
    first, last = timing.support()
    low, high = float_ends(window)
    if last < low or high < first:
        return False
    if max(first, low) < min(last, high) and (low <= first or last <= high or _has_no_gaps(timing)):
        return True  # Known without working out the law, which might import SciPy.
    return timing.has_mass(low, high)


def _has_no_gaps(timing: Timing) -> bool:
    from tpn.timing import laws
    from tpn.timing.combined import Scaled
    from tpn.timing.sums import Sum

    if isinstance(timing, Sum):
        return all(map(_has_no_gaps, timing.parts))
    if isinstance(timing, Scaled):
        return _has_no_gaps(timing.source)
    return type(timing).__module__ == laws.__name__
