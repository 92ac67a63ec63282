"""Follows the editor's buffers, and keeps its errors and warnings up to date."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from tpn.budget import abandoned_on
from tpn.lsp.analysis import Fault, Model, analyse, faults_by_file
from tpn.lsp.buffers import Buffers, path_of
from tpn.lsp.documents import Document
from tpn.version import __version__

SECONDS_TO_GATHER_EDITS = 0.01
SECONDS_BETWEEN_LOOKS_AT_DISK = 0.5


class Server(LanguageServer):
    """`buffers` is always current. `models` were built from them, or else are empty."""

    def __init__(self) -> None:
        super().__init__("tpn", __version__, types.TextDocumentSyncKind.Full)
        self.buffers = Buffers([])
        self.models: dict[str, Model] = {}
        self.on_change: list[Callable[[], None]] = []
        self.verdicts: Callable[[Document], list[types.Diagnostic]] = lambda _document: []
        self.on_exit: list[Callable[[], None]] = []
        self.was_shut_down = False
        self._earlier: dict[str, Model] = {}
        self._published: set[str] = set()
        self._builder = ThreadPoolExecutor(1)
        self._analysis: asyncio.Task[None] | None = None
        self._outdated = threading.Event()

    def document(self, uri: str) -> Document:
        return self.buffers.document(path_of(uri))

    def refresh(self) -> None:
        """Something changed: drop the work on the old text, and start again."""
        self._stop_analysis()
        agreed = self.workspace.position_encoding or "utf-16"
        encoding = types.PositionEncodingKind(agreed).value
        opened = self.workspace.text_documents.values()
        self.buffers = Buffers(
            (Document(one.uri, path_of(one.uri), one.source, encoding) for one in opened), encoding
        )
        self.models = {}
        self._outdated = threading.Event()
        self._analysis = asyncio.create_task(self._analyse(self.buffers, self._outdated))
        for listener in self.on_change:
            listener()

    def stop_work(self) -> None:
        self._outdated.set()
        for listener in self.on_exit:
            listener()

    def _stop_analysis(self) -> None:
        self._outdated.set()
        if self._analysis:
            self._analysis.cancel()

    async def analysed(self) -> None:
        """Returns once `models` are those of the current text."""
        while self._analysis and not self._analysis.done():
            await asyncio.wait([self._analysis])

    async def _analyse(self, buffers: Buffers, outdated: threading.Event) -> None:
        def work() -> dict[str, Model]:
            with abandoned_on(outdated):
                return analyse(buffers, self._earlier)

        await asyncio.sleep(SECONDS_TO_GATHER_EDITS)
        self.models = await asyncio.get_running_loop().run_in_executor(self._builder, work)
        self._earlier = self.models
        self.publish()
        self._watch_disk(buffers, outdated)

    def _watch_disk(self, buffers: Buffers, outdated: threading.Event) -> None:
        """Not every editor reports a change to a file that it has not opened."""
        if outdated.is_set():
            return
        if buffers.changed_on_disk():
            asyncio.get_running_loop().call_soon(self.refresh)
        else:
            asyncio.get_running_loop().call_later(
                SECONDS_BETWEEN_LOOKS_AT_DISK, self._watch_disk, buffers, outdated
            )

    def publish(self) -> None:
        """Does nothing while the models are being built, since it follows that anyway."""
        if self.models is not self._earlier:
            return
        faults = faults_by_file(self.models)
        shown: dict[str, list[types.Diagnostic]] = {one.uri: [] for one in self.buffers.opened.values()}
        for found in faults.values():
            document = self.buffers.document(found[0].location.file)
            shown[document.uri] = [_diagnostic(fault, document) for fault in found]
        for document in self.buffers.opened.values():
            shown[document.uri] += self.verdicts(document)
        versions = {one.uri: one.version for one in self.workspace.text_documents.values()}
        # What is withdrawn goes first: to the editor, two spellings of a URI may be one file.
        for uri in [*sorted(self._published - shown.keys()), *shown]:
            params = types.PublishDiagnosticsParams(uri, shown.get(uri, []), versions.get(uri))
            self.text_document_publish_diagnostics(params)
        self._published = {uri for uri, diagnostics in shown.items() if diagnostics}


def _diagnostic(fault: Fault, document: Document) -> types.Diagnostic:
    message, hint = fault.diagnostic.message, fault.diagnostic.hint
    return types.Diagnostic(
        range=document.range_of(fault.location),
        message=f"{message} ({hint})" if hint else message,
        severity=types.DiagnosticSeverity.Error if fault.is_error else types.DiagnosticSeverity.Warning,
        source="tpn",
    )


def register(server: Server) -> None:
    for method in (
        types.TEXT_DOCUMENT_DID_OPEN,
        types.TEXT_DOCUMENT_DID_CHANGE,
        types.TEXT_DOCUMENT_DID_CLOSE,
        types.WORKSPACE_DID_CHANGE_WATCHED_FILES,
    ):
        server.feature(method)(lambda _params: server.refresh())

    @server.feature(types.SHUTDOWN)
    def shut_down(_params: None) -> None:
        server.was_shut_down = True
        server.stop_work()
