"""The nets of the unfolding benchmark. The untimed ones are written for both tpn and Cunf."""

from dataclasses import dataclass

DISPATCHERS = """
place able tokens 1
for i in 1..20 {
  place watch[i] tokens 1; place talk[i]; place qualify[i]; place decide[i]; place direct[i]
  transition answer[i]    { take watch[i] aged [5, 60]; put talk[i] }
  transition hang_up[i]   { take talk[i] aged [5, 15]; put qualify[i] }
  transition mass[i]      { take qualify[i] aged [5, 15]; put decide[i] }
  transition ordinary[i]  { take qualify[i] aged [5, 15]; put watch[i] }
  transition hand_over[i] { take decide[i] aged [5, 5]; put watch[i] }
  transition lead[i]      { take decide[i] aged [5, 5]; read able; put direct[i] }
  transition finish[i]    { take direct[i] aged [120, 180]; put watch[i] }
}
"""
RENDEZVOUS = """
place a tokens 1; place b tokens 1; place c; place d
transition left  { take a aged [1, 2]; put c }
transition right { take b aged [2, 3]; put d }
transition meet  { take c aged [0, 1]; take d aged [0, 0]; put a; put b }
"""
PATROL = """
place able tokens 1; place ready tokens 1; place off
transition patrol     { take ready aged [1, 2]; read able; put ready }
transition stand_down { take able; put off }
"""
ENDLESS = {"20 dispatchers": DISPATCHERS, "rendezvous": RENDEZVOUS, "patrol": PATROL}


@dataclass(frozen=True)
class Step:
    """A transition. Each field holds names of places, with spaces between them."""

    take: str
    put: str
    read: str = ""


@dataclass(frozen=True)
class SafeNet:
    name: str
    marked: list[str]
    steps: list[Step]

    def places(self) -> dict[str, int]:
        """The initial tokens of each place."""
        used = " ".join(f"{step.take} {step.put} {step.read}" for step in self.steps)
        return dict.fromkeys(used.split(), 0) | dict.fromkeys(self.marked, 1)

    def as_tpn(self) -> str:
        lines = [f"place {name}" + " tokens 1" * tokens for name, tokens in self.places().items()]
        for number, step in enumerate(self.steps, 1):
            arcs = [f"{kind} {p}" for kind in ("take", "read", "put") for p in getattr(step, kind).split()]
            lines.append(f"transition t{number} {{ {'; '.join(arcs)} }}")
        return "\n".join(lines) + "\n"

    def as_pep(self) -> str:
        places, steps = self.places(), list(enumerate(self.steps, 1))
        index = {name: number for number, name in enumerate(places, 1)}
        lines = ["PEP", "PetriBox", "FORMAT_N2", "PL"]
        lines += [f'{index[name]}"{name}"' + "M1" * tokens for name, tokens in places.items()]
        lines += ["TR", *(f'{t}"t{t}"' for t, _ in steps)]
        lines += ["TP", *(f"{t}<{index[p]}" for t, step in steps for p in step.put.split())]
        lines += ["PT", *(f"{index[p]}>{t}" for t, step in steps for p in step.take.split())]
        lines += ["RA", *(f"{t}<{index[p]}" for t, step in steps for p in step.read.split())]
        return "\n".join(lines) + "\n"


def mutex(size: int) -> SafeNet:
    """After Dekker: each raises its flag, enters if all others are down, and may give way to a raised one."""
    steps = []
    for i in range(size):
        others = [j for j in range(size) if j != i]
        steps += [
            Step(f"idle{i} down{i}", f"trying{i} up{i}"),
            Step(f"trying{i}", f"inside{i}", " ".join(f"down{j}" for j in others)),
            Step(f"inside{i} up{i}", f"idle{i} down{i}"),
            *(Step(f"trying{i} up{i}", f"idle{i} down{i}", f"up{j}") for j in others),
        ]
    return SafeNet(f"mutex {size}", [f"{p}{i}" for i in range(size) for p in ("idle", "down")], steps)


def readers(size: int) -> SafeNet:
    """Each reader looks once, while the writer has not closed the book."""
    steps = [Step(f"waiting{i}", f"done{i}", "book") for i in range(size)]
    steps += [Step("book", "closed"), Step("closed", "book")]
    return SafeNet(f"readers {size}", ["book", *(f"waiting{i}" for i in range(size))], steps)


def philosophers(size: int) -> SafeNet:
    """Each sits down to eat while both neighbours are thinking."""
    steps = []
    for i in range(size):
        steps += [
            Step(f"thinking{i}", f"eating{i}", f"thinking{(i - 1) % size} thinking{(i + 1) % size}"),
            Step(f"eating{i}", f"thinking{i}"),
        ]
    return SafeNet(f"philosophers {size}", [f"thinking{i}" for i in range(size)], steps)


def buffer(size: int, power: str = "") -> SafeNet:
    """Items pass along a row of cells. Every step reads the place `power`, if there is one."""
    steps = [Step("empty0", "full0", power), Step(f"full{size - 1}", f"empty{size - 1}", power)]
    steps += [Step(f"full{i} empty{i + 1}", f"empty{i} full{i + 1}", power) for i in range(size - 1)]
    name = f"buffer {size}, {'all read one place' if power else 'no read arcs'}"
    return SafeNet(name, [*power.split(), *(f"empty{i}" for i in range(size))], steps)


def untimed_nets() -> list[SafeNet]:
    return [
        *map(mutex, (10, 30, 50, 70)),
        *map(readers, (10, 13)),
        *map(philosophers, (100, 1000, 2000)),
        *(buffer(size, "power") for size in (30, 60)),
        *map(buffer, (100, 150)),
    ]
