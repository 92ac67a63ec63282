"""What the names of a text stand for: completion, hover, definition, references, rename and outline."""
