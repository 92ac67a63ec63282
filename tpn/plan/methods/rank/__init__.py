"""Which station to send to a call."""
