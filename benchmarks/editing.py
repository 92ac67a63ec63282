"""Measures how soon `tpn lsp` follows an edit with its error: python benchmarks/editing.py

Each file of the mass-casualty model is edited in turn. The CPU time is the server's, as Linux reports it.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

from proofs import print_table

FILES = sorted((Path(__file__).resolve().parents[1] / "models" / "mass_casualty").glob("*.tpn"))
MISTAKES = {"an unknown name": "transition extra { take nowhere }\n", "a syntax error": "place ) (\n"}
EDITS_OF_A_FILE = 3
TARGET = 200


class Client:
    def __init__(self) -> None:
        command = [sys.executable, "-m", "tpn", "lsp"]
        self.server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.version = 0
        self.send("initialize", {"capabilities": {}, "processId": None, "rootUri": None}, id=1)
        self.receive()

    def send(self, method: str, params: dict, **more: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> dict:
        headers = dict(line.split(b":", 1) for line in iter(self.server.stdout.readline, b"\r\n"))
        return json.loads(self.server.stdout.read(int(headers[b"Content-Length"]))).get("params", {})

    def cpu(self) -> float:
        threads = Path(f"/proc/{self.server.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def type(self, path: Path, added: str = "", *, opens: bool = False) -> list[dict]:
        """Waits for the diagnostics of this very text."""
        self.version += 1
        text, document = path.read_text("utf-8") + added, {"uri": path.as_uri(), "version": self.version}
        if opens:
            self.send(
                "textDocument/didOpen", {"textDocument": document | {"languageId": "tpn", "text": text}}
            )
        else:
            self.send(
                "textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]}
            )
        while (answer := self.receive()).get("version") != self.version:
            pass
        return answer["diagnostics"]


def row(client: Client, name: str, added: str) -> list[str]:
    cpu, wall = [], []
    for path in FILES * EDITS_OF_A_FILE:
        used, started = client.cpu(), time.perf_counter()
        assert bool(client.type(path, added)) == (name in MISTAKES)
        wall.append(1000 * (time.perf_counter() - started))
        cpu.append(1000 * (client.cpu() - used))
        client.type(path)
    figures = statistics.median(cpu), max(cpu), statistics.median(wall), max(wall)
    return [
        name,
        *(f"{one:.0f}" for one in figures),
        f"{TARGET} ms: {'met' if max(cpu) < TARGET else 'missed'}",
    ]


def main() -> None:
    client = Client()
    with client.server:
        for path in FILES:
            client.type(path, opens=True)
        rows = (row(client, *edit) for edit in {**MISTAKES, "no mistake": "# a note\n"}.items())
        heads = ["edit", "CPU ms, median", "CPU ms, most", "ms, median", "ms, most", "target"]
        print_table(f"Editing, with all {len(FILES)} files open", heads, rows)


if __name__ == "__main__":
    main()
