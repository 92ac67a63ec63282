"""A real client of `tpn lsp`, with the few things that a person does in an editor."""

import asyncio
import os
import sys
from contextlib import asynccontextmanager
from pathlib import Path

from lsprotocol import types
from pytest_lsp import ClientServerConfig

import tpn

PATIENCE = 60
"""Seconds after which the server counts as hung."""
SERVER = [sys.executable, "-P", "-m", "tpn", "lsp"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(tpn.__file__).parents[1])}


def uri_of(path):
    return path if isinstance(path, str) else path.as_uri()


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not (found := condition()):
            await asyncio.sleep(0.005)
    return found


class Editor:
    """A `path` is a Path, or a URI as text."""

    def __init__(self, client):
        self.client = client
        self.process = client._server
        self.versions = {}

    def open(self, path, text=None):
        text = path.read_bytes().decode() if text is None else text
        self.versions[uri_of(path)] = 1
        item = types.TextDocumentItem(uri_of(path), "tpn", 1, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def edit(self, path, text):
        self.versions[uri := uri_of(path)] += 1
        document = types.VersionedTextDocumentIdentifier(version=self.versions[uri], uri=uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    def close(self, path):
        del self.versions[uri_of(path)]
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.named(path)))

    def named(self, path):
        return types.TextDocumentIdentifier(uri_of(path))

    async def lenses(self, path):
        asked = self.client.text_document_code_lens_async(types.CodeLensParams(self.named(path)))
        return list(await asyncio.wait_for(asked, PATIENCE))

    async def diagnostics(self, path):
        """Those of the current text: the server answers for lenses only after it has sent them."""
        await self.lenses(path)
        return self.shown(path)

    def shown(self, path):
        return list(self.client.diagnostics.get(uri_of(path), []))

    async def execute(self, command):
        params = types.ExecuteCommandParams(command.command, command.arguments)
        await asyncio.wait_for(self.client.workspace_execute_command_async(params), PATIENCE)

    async def format(self, path):
        params = types.DocumentFormattingParams(self.named(path), types.FormattingOptions(2, True))
        return await asyncio.wait_for(self.client.text_document_formatting_async(params), PATIENCE)


@asynccontextmanager
async def started_editor(*, encoding=None, options=None, capabilities=None):
    client = await ClientServerConfig(SERVER, server_env=ENVIRONMENT).start()
    editor = Editor(client)
    general = types.GeneralClientCapabilities(position_encodings=[encoding]) if encoding else None
    capabilities = capabilities or types.ClientCapabilities(general=general)
    try:
        params = types.InitializeParams(capabilities=capabilities, initialization_options=options)
        await asyncio.wait_for(client.initialize_session(params), PATIENCE)
        yield editor
        if editor.process.returncode is None:
            await asyncio.wait_for(client.shutdown_session(), PATIENCE)
            assert editor.process.returncode == 0
        assert [one.message for one in client.messages if one.type == types.MessageType.Error] == []
    finally:
        if editor.process.returncode is None:
            editor.process.kill()
        await client.stop()
