"""Stochastic PNML: what PIPE, ProM and pm4py add to a place/transition net."""
