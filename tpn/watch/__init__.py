"""`tpn watch`: a local page that follows each save of a model."""
