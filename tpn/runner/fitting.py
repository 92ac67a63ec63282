"""Fits a log that is a file or a data frame."""

from os import PathLike

from pandas import DataFrame

from tpn.fit.extraction import column_picker
from tpn.fit.log import fit_table
from tpn.fit.options import Options
from tpn.fit.results import LogFit
from tpn.logs.tables.reading import read_table
from tpn.logs.tables.table import table_of


def fitted_log(
    log: str | PathLike[str] | DataFrame,
    options: Options,
    *,
    encoding: str | None,
    separator: str | None,
    sheet: str | None,
) -> LogFit:
    if isinstance(log, DataFrame):
        return fit_table(table_of(log), options)
    table = read_table(
        log, columns=column_picker(options), encoding=encoding, separator=separator, sheet=sheet
    )
    return fit_table(table, options)
