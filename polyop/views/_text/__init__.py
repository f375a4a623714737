"""Results as plain text, with no colour or control codes."""

from polyop.views._text._aois import (
    binding_columns as binding_columns,
    conflict_tables as conflict_tables,
    influence_columns as influence_columns,
    influential_gains as influential_gains,
    limit_columns as limit_columns,
    summary_text as summary_text,
)
from polyop.views._text._back_off import back_off_text as back_off_text
from polyop.views._text._comparison import comparison_text as comparison_text
from polyop.views._text._findings import (
    findings as findings,
    robust_findings as robust_findings,
    table_findings as table_findings,
)
from polyop.views._text._funnels import funnels_text as funnels_text
from polyop.views._text._map import map_text as map_text
from polyop.views._text._table import (
    Columns as Columns,
    Table as Table,
    format_table as format_table,
    row_labels as row_labels,
)
from polyop.views._text._volume import volume_text as volume_text
