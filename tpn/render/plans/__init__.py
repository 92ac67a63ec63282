"""The answers of `tpn plan`: a module for each method."""
