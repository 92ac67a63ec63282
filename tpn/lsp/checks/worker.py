"""The process that searches. It reads one task, and writes a verdict for each statement as it is found."""

import os
import pickle
import sys
import threading
import traceback
from collections.abc import Sequence
from contextlib import suppress

from tpn.budget import Budget
from tpn.errors import InputError, LimitError
from tpn.limits import Limits
from tpn.lsp.checks.verdicts import Verdict, verdict_of
from tpn.net.model import Net
from tpn.runner.checks.jobs import answered
from tpn.simulate.sampling import Sampling


def _answer(net: Net, indices: Sequence[int], limits: Limits) -> Verdict:
    try:
        return verdict_of(net, answered(net, [net.checks[index] for index in indices], limits, Sampling()))
    except InputError as error:
        return Verdict("error", f"not checked: {error.diagnostics[0].message}", str(error))
    except LimitError as error:
        return Verdict("unknown", "unknown", str(error))
    except Exception:
        return Verdict(
            "error", "not checked: this is a fault in tpn; please report it", traceback.format_exc()
        )


def _end_with_input() -> None:
    """So that no search outlives a server that is killed."""
    os.read(0, 1)
    os._exit(1)


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(AttributeError, OSError):
        os.nice(5)  # Typing comes first.
    Budget.owns_process = True
    with suppress(EOFError, BrokenPipeError):
        net, statements, limits = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_end_with_input, daemon=True).start()
        for indices in statements:
            pickle.dump(_answer(net, indices, limits), answers)
            answers.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
