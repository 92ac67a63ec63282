"""The compiled search over zones. Each `.pxd` file holds the C types of the module beside it."""

from typing import Any, TypeAlias

Words: TypeAlias = Any
"""A C pointer to 64-bit integers."""
