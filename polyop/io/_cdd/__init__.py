"""The files of cdd and lrs, to and from arrays of exact numbers."""

from polyop.io._cdd._read import (
    listed_generators as listed_generators,
    listed_halfspaces as listed_halfspaces,
)
from polyop.io._cdd._syntax import (
    Listing as Listing,
    Representation as Representation,
    parse_cdd as parse_cdd,
)
from polyop.io._cdd._write import (
    Table as Table,
    format_cdd as format_cdd,
    generator_table as generator_table,
    halfspace_table as halfspace_table,
)
