"""Fits a log that is a file or a data frame."""

from collections.abc import Callable
from os import PathLike

from pandas import DataFrame

from tpn.errors import Location, input_error
from tpn.fit.activities import event_options, fit_events, may_name_activities, names_activities
from tpn.fit.extraction import column_picker
from tpn.fit.log import fit_table
from tpn.fit.options import Options
from tpn.fit.results import LogFit
from tpn.logs.events.columns import wanted_columns
from tpn.logs.tables.reading import read_table
from tpn.logs.tables.table import Table, table_of


def fitted_log(
    log: str | PathLike[str] | DataFrame,
    options: Options,
    *,
    encoding: str | None,
    separator: str | None,
    sheet: str | None,
) -> LogFit:
    def read(*pickers: Callable[[str], bool]) -> Table:
        if isinstance(log, DataFrame):
            return table_of(log)
        return read_table(
            log,
            columns=lambda name: any(picker(name) for picker in pickers),
            encoding=encoding,
            separator=separator,
            sheet=sheet,
        )

    stated = any(
        name is not None for name in (options.case, options.activity, options.time, options.lifecycle)
    )
    for_stages = column_picker(options)
    if not stated and not may_name_activities(table := read(for_stages), options):
        return fit_table(table, options)
    table = read(for_stages, wanted_columns(event_options(options)))
    if not len(table):
        raise input_error("the log has no rows", Location(table.file))
    if stated or names_activities(table, options):
        return fit_events(table, options)
    return fit_table(table, options)
