"""A folder for each method of `tpn plan`."""
