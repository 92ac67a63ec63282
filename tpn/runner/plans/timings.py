"""The timings of a service, read by the language."""

import os
from collections.abc import Mapping

from tpn.errors import Location, input_error
from tpn.files import read_text
from tpn.language import parse
from tpn.plan.service.records import Findings
from tpn.timing.source import Timing

_SLOT = "this timing"


class TimingReader:
    """Each text is the value of one timing, in a model that includes the service's file of timings."""

    def __init__(self) -> None:
        self._opening = "unit min\n"
        self._model = "<timings>"
        self._named: Mapping[str, object] = {}

    def include(self, path: str, findings: Findings) -> None:
        folder, name = os.path.split(path)
        if '"' in name or not name.isprintable():
            raise input_error("a model cannot include a file of this name", Location(path), "rename it")
        read_text(path)  # Its faults then name the file, and not the line that includes it.
        self._opening += f'include "{name}"\n'
        self._model = os.path.join(folder, self._model)
        net = parse(self._opening, file=self._model)
        self._named = net.scope
        findings.warnings += [w for w in net.warnings if w.location and w.location.file != self._model]

    def knows(self, name: str) -> bool:
        return isinstance(self._named.get(name), Timing)

    def read(self, text: str) -> Timing:
        model = f"{self._opening}timing `{_SLOT}` = constant(0)\n"
        timing = parse(model, file=self._model, constants={_SLOT: text}).scope[_SLOT]
        assert isinstance(timing, Timing)
        return timing
