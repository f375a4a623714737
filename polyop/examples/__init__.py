"""The published plants, as problem files."""

from polyop.examples._catalogue import (
    back_off_example_names,
    example_names,
    example_text,
    load_back_off_example,
    load_example,
    model_example_names,
)

# isort: split
# For the layers above. Only the names in __all__ are promised to users.
from polyop.examples._catalogue import refuse_model as refuse_model

__all__ = [
    "back_off_example_names",
    "example_names",
    "example_text",
    "load_back_off_example",
    "load_example",
    "model_example_names",
]
