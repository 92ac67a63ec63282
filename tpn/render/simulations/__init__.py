"""The results of `tpn simulate`."""
