"""Coloured nets: from PNML and TAPAAL to sets and families."""
