"""Stochastic runs of a net, and estimates from them."""
