"""The compiled event loop. Each `.pxd` file holds the C types of the module beside it."""

from typing import Any, TypeAlias

Pointer: TypeAlias = Any
