"""`tpn fmt`: a text in the standard layout."""
