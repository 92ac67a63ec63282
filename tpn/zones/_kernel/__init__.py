"""Compiled zones, their successors and their store. Each `.pxd` file holds the C types of its module."""

from typing import Any, TypeAlias

Words: TypeAlias = Any
"""A C pointer to 64-bit integers."""
