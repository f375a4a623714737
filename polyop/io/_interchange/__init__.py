"""Sets as the objects of other libraries, which are imported when first used."""

from polyop.io._interchange._polytope_package import (
    from_polytope as from_polytope,
    to_polytope as to_polytope,
)
from polyop.io._interchange._shapely import from_shapely as from_shapely, to_shapely as to_shapely
