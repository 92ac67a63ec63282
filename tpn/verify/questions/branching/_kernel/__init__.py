"""The compiled marking graph, and its labelling."""
