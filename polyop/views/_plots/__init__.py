"""Results and sets as Matplotlib figures. Importing this loads Matplotlib."""

from polyop.views._plots._back_off import (
    back_off_picture as back_off_picture,
    plot_back_off as plot_back_off,
)
from polyop.views._plots._canvas import SIZE as SIZE, for_browser as for_browser
from polyop.views._plots._convergence import plot_convergence as plot_convergence
from polyop.views._plots._funnels import (
    funnels_picture as funnels_picture,
    plot_funnels as plot_funnels,
)
from polyop.views._plots._limits import (
    limits_picture as limits_picture,
    limits_size as limits_size,
    plot_limits as plot_limits,
)
from polyop.views._plots._map import map_picture as map_picture, plot_map as plot_map
from polyop.views._plots._operability import (
    plot_operability as plot_operability,
)
from polyop.views._plots._reach import (
    plot_dynamic_operability as plot_dynamic_operability,
    plot_unreachable as plot_unreachable,
)
from polyop.views._plots._set import plot_set as plot_set
