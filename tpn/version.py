"""The version, where the package's own modules can import it without a circle."""

__version__ = "0.2.0"
