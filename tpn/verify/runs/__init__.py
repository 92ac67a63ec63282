"""From the paths that a search finds to runs of the net: their times, their loops and their last words."""
