"""The results of `tpn sweep`."""
