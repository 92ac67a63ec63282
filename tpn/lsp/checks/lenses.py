"""The lens and the code action that run a check, and the diagnostic that shows its verdict."""

import math
import re
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidParams

from tpn.lsp.buffers import real
from tpn.lsp.checks.searches import Searches, statements_of
from tpn.lsp.documents import Document
from tpn.lsp.server import Server

RUN, STOP = "tpn.runChecks", "tpn.stopChecks"
"""Each takes a document's URI. RUN may also take a line, from 0; without one it runs every check."""

_SEVERITIES = {
    "fails": types.DiagnosticSeverity.Error,
    "error": types.DiagnosticSeverity.Error,
    "unknown": types.DiagnosticSeverity.Warning,
}
_LOOKS_LIKE_A_CHECK = re.compile(r'^[^\S\n]*((?:check|show)[^\S\n]*(?:"(?:[^"\\\n]|\\.)*"[^\S\n]*)?:)', re.M)


class Lenses:
    def __init__(self, server: Server) -> None:
        self.server = server
        self.searches = Searches(self._announce)

    async def of(self, uri: str) -> list[types.CodeLens]:
        await self.server.analysed()
        document = self.server.document(uri)
        key = real(document.path)
        model = self.server.models.get(key)
        if model is None or model.net is None:
            # The lenses stay, or the lines would jump at every keystroke.
            title = f"cannot run: {model.obstacle if model else 'the model has errors'}"
            return [
                types.CodeLens(document.range(*found.span(1)), types.Command(title, RUN, arguments=[uri]))
                for found in _LOOKS_LIKE_A_CHECK.finditer(document.text)
            ]
        verdicts, pending = self.searches.verdicts(key), self.searches.pending(key)
        lenses = []
        for where in statements_of(model.net):
            title = verdicts[where].title if where in verdicts else "run"
            command = types.Command(title, RUN, arguments=[uri, where.line - 1])
            if where in pending:
                command = types.Command("running… (stop)", STOP, arguments=[uri])
            lenses.append(types.CodeLens(document.range_of(where), command))
        return lenses

    async def actions(self, uri: str, selected: types.Range) -> list[types.Command]:
        """For editors without lenses."""
        await self.server.analysed()
        key = real(self.server.document(uri).path)
        model = self.server.models.get(key)
        lines = {where.line - 1 for where in statements_of(model.net)} if model and model.net else set()
        if selected.start.line not in lines:
            return []
        return [
            types.Command("Run this check", RUN, arguments=[uri, selected.start.line]),
            *[types.Command("Run all checks", RUN, arguments=[uri])] * (len(lines) > 1),
            *[types.Command("Stop the checks", STOP, arguments=[uri])] * bool(self.searches.pending(key)),
        ]

    async def run(self, uri: str, line: int | None) -> None:
        await self.server.analysed()
        key = real(self.server.document(uri).path)
        model = self.server.models.get(key)
        if key not in self.server.buffers.opened:
            self._refuse("the file is not open")
        elif model is None or model.net is None:
            self._refuse(model.obstacle if model else "this file has no checks, or its model has errors")
        elif chosen := [where for where in statements_of(model.net) if line in (None, where.line - 1)]:
            self.searches.start(model, chosen)
            self._announce()
        else:
            self._refuse("this file has no checks" if line is None else "no check starts on this line")

    def stop(self, uri: str) -> None:
        self.searches.stop(real(self.server.document(uri).path))
        self._announce()

    def diagnostics(self, document: Document) -> list[types.Diagnostic]:
        return [
            types.Diagnostic(
                range=document.range_of(where),
                message=f"{verdict.title}\n{verdict.details}".rstrip(),
                severity=_SEVERITIES.get(verdict.kind, types.DiagnosticSeverity.Information),
                source="tpn check",
            )
            for where, verdict in self.searches.verdicts(real(document.path)).items()
        ]

    def withdraw_outdated(self) -> None:
        """At once, since a large model takes a while to build again."""
        outdated = self.searches.forget_outdated(self.server.buffers)
        for document in filter(None, map(self.server.buffers.opened.get, outdated)):
            self.server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(document.uri, []))
        self._refresh()  # A change to an included file also changes the lenses of its model.

    def _announce(self) -> None:
        self.server.publish()
        self._refresh()

    def _refresh(self) -> None:
        workspace = self.server.client_capabilities.workspace
        if workspace and workspace.code_lens and workspace.code_lens.refresh_support:
            self.server.workspace_code_lens_refresh(None)

    def _refuse(self, reason: str) -> None:
        message = f"Nothing was run: {reason}."
        self.server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))

    def configure(self, options: object) -> None:
        if not isinstance(options, dict) or (timeout := options.get("timeout")) is None:
            return
        if type(timeout) in (int, float) and 0 < timeout < math.inf:
            self.searches.timeout = timeout
        else:
            message = (
                f"The option `timeout` must be a number of seconds above 0; using {self.searches.timeout:g}."
            )
            self.server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))


def register(server: Server) -> None:
    lenses = Lenses(server)
    server.verdicts = lenses.diagnostics
    server.on_change.append(lenses.withdraw_outdated)
    server.on_exit.append(lenses.searches.close)

    @server.feature(types.INITIALIZE)
    def initialize(params: types.InitializeParams) -> None:
        lenses.configure(params.initialization_options)

    @server.feature(types.TEXT_DOCUMENT_CODE_LENS)
    async def code_lenses(params: types.CodeLensParams) -> list[types.CodeLens]:
        return await lenses.of(params.text_document.uri)

    @server.feature(types.TEXT_DOCUMENT_CODE_ACTION)
    async def code_actions(params: types.CodeActionParams) -> list[types.Command]:
        # One that asks for a kind, such as the fixes on saving, must not start a search.
        return [] if params.context.only else await lenses.actions(params.text_document.uri, params.range)

    @server.command(RUN)
    async def run(*arguments: Any) -> None:
        match arguments:
            case [str(uri)]:
                await lenses.run(uri, None)
            case [str(uri), int(line)]:
                await lenses.run(uri, line)
            case _:
                raise JsonRpcInvalidParams(f"{RUN} takes a document's URI, and perhaps a line")

    @server.command(STOP)
    def stop(uri: str) -> None:
        lenses.stop(uri)
