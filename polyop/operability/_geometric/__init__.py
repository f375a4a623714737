"""The geometric method: alpha as the largest ratio of support functions over facet normals.

The achievable outputs are a zonotope, which the disturbances move, and which a box about the target
must touch. The facet normals of their Minkowski sum do not depend on the size of the box.
"""

from polyop.operability._geometric._method import solve_by_normals
from polyop.operability._geometric._normals import Normals

__all__ = ["Normals", "solve_by_normals"]
