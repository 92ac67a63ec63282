"""What a Dask worker runs first. It is sent as text, so it must work with any tpn, or with none.

Only built-in types pass in and out, so the scheduler needs no tpn, and a foreign one unpickles nothing.
"""

import hashlib
import pickle
from importlib import import_module
from pathlib import Path
from typing import Any


def installed() -> str:
    """In words, all that must be equal here and there for one seed to give one result."""
    try:
        tpn, numpy = import_module("tpn"), import_module("numpy")
        # Kept from the first time, since a running process keeps its code when the files are upgraded.
        if not hasattr(tpn, "_build"):
            vars(tpn)["_build"] = _digest(Path(tpn.__path__[0]))
        return f"tpn {tpn.__version__} (build {tpn._build}) with NumPy {numpy.__version__}"
    except ModuleNotFoundError as error:
        return f"no {error.name}"
    except Exception as error:
        return f"a tpn that does not load ({error})"


def _digest(package: Path) -> str:
    """Two builds of one version differ in their source."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if not any(part.startswith(".") for part in name.split("/")):
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


def enter(expected: str, task: bytes) -> tuple[str, Any]:
    """("returned" or "raised", a pickle), or ("refused", (this worker's address, what it has))."""
    from distributed import get_worker

    if (found := installed()) != expected:
        return "refused", (get_worker().address, found)
    from tpn.simulate.cluster.on_worker import perform

    return perform(pickle.loads(task))
