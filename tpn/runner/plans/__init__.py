"""What a plan needs from the language and from logs."""
