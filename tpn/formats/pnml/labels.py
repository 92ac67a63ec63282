"""The labels of PNML's elements. An unknown one is refused, since it may change the net."""

import re
from collections.abc import Collection, Iterator
from fractions import Fraction

from tpn.errors import Diagnostic, InputError
from tpn.formats.xml_file import Element
from tpn.net.bounds import MAX_TOKENS

_NODES = ("place", "transition", "arc", "page", "referencePlace", "referenceTransition")
_READ = {
    "pnml": {"net"},
    "net": {*_NODES, "type", "finalmarkings", "token", "tokenclass", "definition"},
    "page": set(_NODES),
    "place": {"initialMarking", "capacity"},
    "transition": {"priority", "rate", "timed", "infiniteServer"},
    "arc": {"source", "target", "inscription", "weight", "type", "arctype", "arcType"},
    "referencePlace": {"ref"},
    "referenceTransition": {"ref"},
}
_DECORATION = re.compile(
    r"id|name|graphics|xmlns(:.*)?|schemaLocation|lang|version|labels?|notes?|comment|description"
    r"|documentation|uuid|invisible|orientation|angle|arcpath|exported|displayName|stategroup"
    r"|[xy]|position[XY]?|\w+Offset[XY]"
)
_REFUSED = {
    "a coloured or high-level net": r"^hl(?!ine)|^(declarations?|condition|structure)$|guard|variable"
    r"|colou?rset",
    "a time annotation": r"delay|interval|duration|deadline|^time$|timed|invariant|urgent|^[el]ft$",
    "a stochastic annotation": r"distribution|stochastic|probability|^rate(?!d)|^weight$",
    "a priority": r"priorit",
    "a parameter": r"^definition$",
    "a capacity": r"capacity|^bound$",
    "a special arc": r"inhibit|(?<!p)reset|^(read|test)[-_]?(arcs?)?$|arc_?(type|kind)|transport",
}
# What editors write where the user has set nothing.
_UNSET = {
    "tagged": ("false",),
    "guard": ("true",),
    "invariant": ("< inf",),
    "player": ("0",),
    "time": ("0", "0.0"),
    "probability": ("1", "1.0", "0.0"),
    "displayProbabilityOn": ("true", "false"),
}
# These say something by being there, even if they are empty.
_FLAG = re.compile(
    r"(is_?)?(inhibit\w*|reset|read|test|transport|urgent|timed|immediate|stochastic)([-_]?arc)?",
    re.IGNORECASE,
)
_EXPECTED = (*_UNSET, "type", "queries")
_PLAIN_TYPES = (("transition", "and"), ("place", "channel"))
_HOLDERS = ("text", "value", "structure", "declarations")
_LOOKS = re.compile(r"graphics?|font|line|fill|style|layout|position|offset|dimension", re.IGNORECASE)
_STAMP = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_TOOLS_THAT_ONLY_DECORATE = ("nupn", "prom", "woped", "tpn", "org.pnml.tool", "pm4py", "greatspn-tags")
_CHECK_IT = "check that it does not change how the net fires"
_NUMBER = re.compile(r"\+?[0-9]{1,30}(\.[0-9]{0,30})?([eE][-+]?[0-9]{1,2})?")


def text_of(element: Element) -> str:
    """Tools put a label's value into a child `text` or `value`, an attribute `value`, or the label itself."""
    inner = element.find("text") or element.find("value")
    return inner.text if inner else (element.get("value") or element.text).strip()


def label(element: Element, *names: str) -> str:
    """The value of a label, which may be an attribute; empty if there is none."""
    given = [text_of(child) for child in element.find_all(*names)]
    given += [element.attributes[name].strip() for name in names if name in element.attributes]
    values = list(dict.fromkeys(filter(None, given)))
    if len(values) > 1:
        both = " and ".join(map(quoted, values[:2]))
        raise element.error(f"{described(element)} has two values for `{names[0]}`: {both}", "delete one")
    return values[0] if values else ""


def quoted(text: str) -> str:
    shown = " ".join(text.split())
    return f"`{shown[:60]}{'…' * (len(shown) > 60)}`"


def described(element: Element) -> str:
    identifier = element.get("id")
    return f"{element.tag} {quoted(identifier)}" if identifier else f"this `<{element.tag}>`"


def number(element: Element, what: str, text: str) -> Fraction:
    if not _NUMBER.fullmatch(text):
        message = f"the {what} of {described(element)} is {quoted(text)}, which is not a number from 0 up"
        raise element.error(message, "write its value; parameters and expressions are not read")
    return Fraction(text)


def is_set(node: Element, name: str) -> bool:
    text = label(node, name).lower()
    if text not in ("", "true", "false"):
        raise node.error(f"`{name}` of {described(node)} is {quoted(text)}, and must be true or false")
    return text == "true"


def refusal(element: Element, found: str, kind: str | None) -> InputError:
    hint = "only place/transition nets are read; remove it, convert the net, and write it in the .tpn file"
    if kind is None:
        return element.error(f"{found}, which tpn does not know and so cannot leave out", hint)
    if "coloured" in kind:
        hint = "unfold it to a place/transition net in the tool that wrote it"
    return element.error(f"{found}: {kind} is not supported in PNML", hint)


def _kind(name: str) -> str | None:
    return next((kind for kind, words in _REFUSED.items() if re.search(words, name, re.IGNORECASE)), None)


def _is_empty(element: Element) -> bool:
    """Whether a label holds no value. Its position is none."""
    return (
        not element.text
        and not any(
            value.strip() for name, value in element.attributes.items() if not name.startswith("xmlns")
        )
        and all(
            part.tag == "graphics" or (part.tag in _HOLDERS and _is_empty(part)) for part in element.children
        )
    )


def _is_unset(name: str, value: str, element: Element | None = None) -> bool:
    """Whether a label, or without `element` an attribute, leaves the net as it is."""
    if _FLAG.fullmatch(name):
        return value.lower() in ("false", "no") or not (value or element)
    return value.lower() in _UNSET.get(name, ()) or (_is_empty(element) if element else not value)


def _settings(part: Element) -> Iterator[tuple[str, Element]]:
    """The names of all that is set in a tool's data, but for its looks and its dates."""
    value = text_of(part)
    if _LOOKS.fullmatch(part.tag) or part.tag == "displayProbabilityPosition":
        return
    if _is_unset(part.tag, value, part) or _STAMP.match(value):
        return
    # `structure` is a colour expression only in PNML's own labels.
    names = [] if part.tag == "structure" else [part.tag]
    names += [
        name for name, text in part.attributes.items() if not (_is_unset(name, text) or _STAMP.match(text))
    ]
    names += [part.get("key") or "", part.get("type") or ""]
    if part.tag.lower() in ("type", "kind"):
        names.append(value)
    yield from ((name, part) for name in names if name)
    for child in part.children:
        yield from _settings(child)


class Labels:
    """Judges the labels of one net, and gathers what must be said about them."""

    def __init__(self, read_elsewhere: Collection[Element] = ()) -> None:
        self._read_elsewhere = read_elsewhere
        self._tools: dict[str, tuple[Element, dict[str, None]]] = {}
        self._empty: dict[str, Diagnostic] = {}
        self.colour: str | None = None

    @property
    def warnings(self) -> list[Diagnostic]:
        warnings = list(self._empty.values())
        for tool, (section, parts) in self._tools.items():
            named = ", ".join(map(quoted, list(parts)[:8])) + ", …" * (len(parts) > 8)
            message = f"the `toolspecific` data of {quoted(tool)} is left out: {named}"
            warnings.append(Diagnostic(message, section.location, _CHECK_IT))
        return warnings

    def check(self, element: Element) -> None:
        attributes = dict(element.attributes)
        if attributes.get("distribution") == "constant" and attributes.get("value") in ("1", "1.0"):
            del attributes["distribution"], attributes["value"]  # TAPAAL writes this on every transition.
        found = [(name, value, element) for name, value in attributes.items()]
        found += [(child.tag, text_of(child), child) for child in element.children]
        for name, value, where in found:
            if name == "toolspecific":
                self._check_tool(where, element)
            elif name in _READ[element.tag] or _DECORATION.fullmatch(name):
                if where is not element and name not in _READ:
                    for section in where.find_all("toolspecific"):
                        self._check_tool(section, element)
            elif name == "net":
                raise where.error(
                    f"{described(element)} holds a net of its own: subprocesses are not supported"
                )
            elif name == "type" and (element.tag, value.lower()) in _PLAIN_TYPES:
                continue
            elif _is_unset(name, value, None if where is element else where):
                if where is not element and not (where.children or value or _kind(name) or name in _EXPECTED):
                    message = f"the empty {quoted(name)} of {described(element)} is left out"
                    self._empty.setdefault(name, Diagnostic(message, where.location, _CHECK_IT))
            elif name == "type" and value.lower() in ("xor", "store"):
                raise refusal(where, f"{described(element)} has the type {quoted(value)}", "such a node")
            else:
                kind = _kind("hl" if (element.tag, name) == ("place", "type") else name)
                raise refusal(where, f"{described(element)} has {quoted(name)}", kind)

    def _check_tool(self, section: Element, owner: Element) -> None:
        tool = section.get("tool") or "an unnamed tool"
        known = tool.lower() in _TOOLS_THAT_ONLY_DECORATE
        if section in self._read_elsewhere or (known and owner.tag in ("pnml", "net", "page")):
            return
        for name, part in _settings(section):
            if kind := _kind(name):
                raise refusal(part, f"{described(owner)} has {quoted(name)} from {quoted(tool)}", kind)
        parts = [part.tag for part in section.children]
        parts += [name for name in section.attributes if name not in ("tool", "version", "xmlns")]
        if not known and (parts or section.text):
            self._tools.setdefault(tool, (section, {}))[1].update(dict.fromkeys(parts or [section.text]))

    def count(self, element: Element, what: str, *names: str) -> int | None:
        """A number of tokens, if the label is there. PIPE writes it with its colour, as in `Default,1`."""
        for holder in element.find_all(*names):
            for part in holder.children:
                known = part.tag in ("text", "value", "graphics", "toolspecific")
                if not known and not _is_unset(part.tag, text_of(part), part):
                    raise refusal(
                        part, f"the {what} of {described(element)} has `{part.tag}`", _kind(part.tag)
                    )
        if not (text := label(element, *names)):
            return None
        parts = [part.strip() for part in text.split(",")]
        if len(parts) % 2 or _NUMBER.fullmatch(parts[0]):
            count = number(element, what, text)
        else:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            count = sum((self._coloured(element, what, *pair) for pair in pairs), Fraction(0))
        if count.denominator > 1 or count > MAX_TOKENS:
            message = f"the {what} of {described(element)} is {quoted(text)}"
            raise element.error(f"{message}, and must be a whole number up to {MAX_TOKENS:,}")
        return int(count)

    def _coloured(self, element: Element, what: str, colour: str, text: str) -> Fraction:
        if count := number(element, what, text):
            self.colour = self.colour or colour
            if colour != self.colour:
                found = f"the net has tokens of the colours {quoted(self.colour)} and {quoted(colour)}"
                raise refusal(element, found, _kind("hl"))
        return count
