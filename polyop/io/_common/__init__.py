"""What every format shares: opening and writing files, and the plain data of a problem."""

from polyop.io._common._files import (
    MAX_BYTES as MAX_BYTES,
    decode as decode,
    read_bytes as read_bytes,
    write_bytes as write_bytes,
)
from polyop.io._common._limits import (
    MAX_DIMENSION as MAX_DIMENSION,
    check_dimension as check_dimension,
    in_floating_point as in_floating_point,
)
from polyop.io._common._messages import (
    describe as describe,
    naming as naming,
    shortened as shortened,
    wrong as wrong,
)
from polyop.io._common._source import Source as Source, opened as opened
from polyop.io._common._statement import (
    FLAGS as FLAGS,
    FORMAT as FORMAT,
    Role as Role,
    Statement as Statement,
    Uncertainty as Uncertainty,
    Variables as Variables,
    check_format as check_format,
)
