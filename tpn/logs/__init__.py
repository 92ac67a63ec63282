"""Tables, stamps and numbers as people save them."""
