"""Sets: their members, and the bindings of a transition over them."""
