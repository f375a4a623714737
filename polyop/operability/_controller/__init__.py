"""The search for the controller limits: the tightest that can be held inside the desired ones."""

from polyop.operability._controller._plants import solve_family, solve_plant
from polyop.operability._controller._search import ControllerSearch, NotOperableError

__all__ = [
    "ControllerSearch",
    "NotOperableError",
    "solve_family",
    "solve_plant",
]
