"""What there is to draw of a measured image. The views ask for it; users do not."""

from typing import Any

from polyop._base import Floats
from polyop.nonlinear._achievable import Mapped
from polyop.nonlinear._image import intervals, section


def image_section(result: Mapped, through: Floats, axes: list[int], view: Floats) -> Any:
    """Return the values that some outputs reach within a view, with the rest as at `through`.

    They are rows of intervals for one output, and shapely's polygons for two. None stands for an
    image that has no volume, or whose DOS has none.
    """
    image = result._image
    if image.frame.dim < len(through) or image.inputs.dim < len(through):
        return None
    return (
        intervals(image, view[:, 0]) if len(through) == 1 else section(image, through, axes, view)
    )
