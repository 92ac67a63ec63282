"""A fitted log as a file of timings, or as pictures."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tpn.errors import InputError, Location, input_error
from tpn.files import read_text, write_whole
from tpn.language import parse
from tpn.language.formatting.formatter import format_text

if TYPE_CHECKING:
    from tpn.fit.results import LogFit

PICTURES = (".svg", ".png", ".pdf")


def timings_text(fitted: "LogFit", /) -> str:
    from tpn.render.fits.timings import timings_source

    try:
        text = format_text(timings_source(fitted), file="<timings>")
        parse(text, file="<timings>")
    except InputError as error:
        message = f"a model could not include these timings: {error.diagnostics[0].message}"
        raise input_error(message, Location(fitted.file), "fit fewer groups or stages at a time") from error
    return text


def save_fit(fitted: "LogFit", /, path: str | os.PathLike[str]) -> None:
    path = os.fspath(path)
    if ending(path) not in (".tpn", *PICTURES):
        hint = "end it in .tpn, .svg, .png or .pdf"
        raise input_error("a fit cannot be written under this name", Location(path), hint)
    refuse_to_lose(path, fitted.file, timings=ending(path) == ".tpn")
    if ending(path) == ".tpn":
        write_whole(path, timings_text(fitted))
    else:
        from tpn.render.fits.plot import fit_figure
        from tpn.render.plots import write_plot

        write_plot(fit_figure(fitted), path)


def ending(path: str) -> str:
    return Path(path).suffix.lower()


def refuse_to_lose(path: str, log: str, *, timings: bool) -> None:
    """Only timings may replace a `.tpn` file, and only one that `tpn fit` wrote."""
    from tpn.render.fits.timings import is_timings_source

    where = Location(path)
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise input_error("cannot write the file: its folder does not exist", where)
    if os.path.isdir(path):
        raise input_error("cannot write the file: it is a folder", where)
    if not os.path.isfile(path):
        return
    if os.path.exists(log) and os.path.samefile(log, path):
        raise input_error("the output would overwrite the log", where, "give it another name")
    if ".tpn" in (ending(path), ending(os.path.realpath(path))) and os.path.getsize(path):
        try:
            replaceable = timings and is_timings_source(read_text(path).text)
        except InputError:
            replaceable = False
        if not replaceable:
            hint = "give it another name; `tpn fit` replaces only the timings that it wrote"
            raise input_error("the output would overwrite a model", where, hint)
