"""The files that `tpn init` writes."""
