"""The compiled unfolder. Each `.pxd` file holds the C types of its module."""
