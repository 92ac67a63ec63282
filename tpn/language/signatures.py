"""Matches the arguments of a call with the parameters of a law."""

from typing import TYPE_CHECKING, NamedTuple

from tpn.language.scope import Context, Scope
from tpn.language.suggestions import did_you_mean
from tpn.language.syntax.tree import Node

if TYPE_CHECKING:
    from tpn.timing.registry import Law, Parameter, Signature

PLURALS = ("times", "rates", "speeds", "numbers", "timings")
_OTHER_NAMES = {"std": "sd", "stdev": "sd", "stddev": "sd", "lambda": "rate", "min": "low", "max": "high"}

Arguments = dict["Parameter", Node | list[Node]]


class _Misfit(NamedTuple):
    """Why a signature does not fit. The one with the highest `closeness` is told to the user."""

    closeness: int
    node: Node
    message: str


def bind(law: "Law", call: Node, context: Context, scope: Scope) -> tuple["Signature", Arguments]:
    """The first signature that fits, and the node of each parameter: several, where parameters repeat."""
    positional: list[Node] = []
    named: dict[str, Node] = {}
    known = [parameter.name for way in law.signatures if not way.repeats for parameter in way.parameters]
    for argument in call.parts[1:]:
        if argument.kind == "named":
            word = argument.children[0]
            if word.text not in known:
                other = _OTHER_NAMES.get(word.text)
                hint = f"did you mean `{other}`?" if other in known else did_you_mean(word.text, known)
                message = f"`{law.name}` has no argument {context.quote(word)}"
                raise scope.fault(word, context, message, hint or usage(law))
            if named.setdefault(word.text, argument) is not argument:
                raise scope.fault(word, context, f"`{word.text}` is given twice", "delete one of them")
        elif named:
            message = "an argument without a name cannot follow one with a name"
            raise scope.fault(argument, context, message, usage(law))
        else:
            positional.append(argument)
    misfits = []
    for signature in law.signatures:
        match = (_repeated if signature.repeats else _matched)(signature, law.name, call, positional, named)
        if not isinstance(match, _Misfit):
            return signature, match
        misfits.append(match)
    nearest = max(misfits, key=lambda misfit: misfit.closeness)
    raise scope.fault(nearest.node, context, nearest.message, usage(law))


def usage(law: "Law") -> str:
    return "write " + " or ".join(form(law, signature) for signature in law.signatures)


def form(law: "Law", signature: "Signature") -> str:
    """How a call is written. Arguments are named where an earlier signature would take them by position."""
    if signature.repeats:
        names = [parameter.name.removesuffix("s") for parameter in signature.parameters]
        return f"{law.name}({', '.join(names * 2)}, ...)"
    by_name = signature is not law.signatures[0]
    words = []
    for parameter in signature.parameters:
        plain = f"[{parameter.name}]" if parameter.kind in PLURALS else parameter.name
        words.append(f"{parameter.name} = ..." if by_name else plain)
    return f"{law.name}({', '.join(words)})"


def _matched(
    signature: "Signature", law: str, call: Node, positional: list[Node], named: dict[str, Node]
) -> Arguments | _Misfit:
    parameters = {parameter.name: parameter for parameter in signature.parameters}
    given = dict(zip(parameters, positional, strict=False))
    for name, argument in named.items():
        if name not in parameters:
            return _Misfit(0, argument, f"`{name}` does not go with the other arguments of `{law}`")
        if name in given:
            return _Misfit(1, argument, f"`{name}` is given twice, by position and by name")
        given[name] = argument.children[-1]
    if len(positional) > len(parameters):
        return _Misfit(1, positional[len(parameters)], f"too many arguments for `{law}`")
    for name, node in given.items():
        if (node.kind == "list") != (parameters[name].kind in PLURALS):
            wanted = "one value, not a list" if node.kind == "list" else "a list in square brackets"
            return _Misfit(2, node, f"`{name}` of `{law}` is {wanted}")
    for name, parameter in parameters.items():
        if name not in given and not parameter.optional:
            return _Misfit(3, call, f"`{law}` lacks its argument `{name}`")
    return {parameters[name]: node for name, node in given.items()}


def _repeated(
    signature: "Signature", law: str, call: Node, positional: list[Node], named: dict[str, Node]
) -> Arguments | _Misfit:
    width = len(signature.parameters)
    if named or not positional or any(node.kind == "list" for node in positional):
        return _Misfit(-1, call, f"these arguments do not fit `{law}`")
    if len(positional) % width:
        return _Misfit(3, call, f"the arguments of `{law}` come in groups of {width}")
    return {parameter: positional[first::width] for first, parameter in enumerate(signature.parameters)}
