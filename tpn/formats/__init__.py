"""Files other than `.tpn`, in and out."""
