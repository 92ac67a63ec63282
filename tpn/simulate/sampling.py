"""How estimates are made: the settings that `check`, `estimate` and `sweep` share."""

from tpn.errors import input_error
from tpn.records import Record

DEFAULT_SEED = 1
DEFAULT_CONFIDENCE = 0.95
MAX_RUNS = 10**12
MAX_SEED = 2**64 - 1
MAX_JOBS = 1024


class Sampling(Record, kw_only=True):
    runs: int | None = None
    seed: int = DEFAULT_SEED
    confidence: float = DEFAULT_CONFIDENCE
    cluster: str | None = None

    def __post_init__(self) -> None:
        if self.runs is not None:
            require_whole("runs", self.runs, 1, MAX_RUNS)
        require_whole("the seed", self.seed, 0, MAX_SEED)
        if not isinstance(self.confidence, float) or not 0.5 <= self.confidence < 1:
            message = f"the confidence must be at least 0.5 and below 1, not {self.confidence!r}"
            raise input_error(message, hint="95% is 0.95")


def require_whole(name: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, int) or not least <= value <= most:
        raise input_error(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
