"""The results of `tpn check`: a module for each output format."""
