"""The search for the worst disturbance: a local search, then one of three proofs."""

from polyop.operability._worst_case._bounds import AlphaBounds, bound_alpha, search_for_miss
from polyop.operability._worst_case._routes import ROUTES, Route
from polyop.operability._worst_case._search import Search

__all__ = ["ROUTES", "AlphaBounds", "Route", "Search", "bound_alpha", "search_for_miss"]
