"""From an incident log to timing sources: cleaning and fitting."""
