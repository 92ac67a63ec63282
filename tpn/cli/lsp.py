"""`tpn lsp`."""

from importlib.util import find_spec

import click

from tpn.errors import input_error


@click.command("lsp")
# Many clients add this flag unasked.
@click.option("--stdio", is_flag=True, expose_value=False, help="Accepted for editors that pass it.")
def command() -> None:
    """Serve an editor with errors, names and verdicts as you type.

    The editor starts it, and speaks the Language Server Protocol over standard input and output.
    """
    if find_spec("pygls") is None:
        hint = 'add the extra `lsp`: pip install ".[lsp]" in a clone of tpn, or pip install "pygls>=3,<4"'
        raise input_error("the language server needs pygls, which is not installed", hint=hint)
    from tpn.lsp.main import serve

    serve()
