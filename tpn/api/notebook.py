"""What Jupyter calls, through `_repr_html_`, to show one of tpn's values."""

from functools import partial

from tpn.api.merging import merged_figure
from tpn.limits import Limits
from tpn.render.notebook.cells import merged_parts, parts
from tpn.render.notebook.html import cell_html
from tpn.unfold.merged.process import MergedProcess


def to_html(value: object) -> str:
    if isinstance(value, MergedProcess):  # Its deadlines must be searched for, which `render` does not do.
        return cell_html(*merged_parts(value, partial(merged_figure, value, (), None, Limits())))
    return cell_html(*parts(value))
