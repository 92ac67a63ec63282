"""The public functions. `tpn` exports them, and each command is a thin call of one."""
