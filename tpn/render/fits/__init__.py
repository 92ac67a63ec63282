"""The results of `tpn fit`."""
