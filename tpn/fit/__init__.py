"""From an incident log to timing sources: reading, cleaning and fitting."""
