"""The compiled search over interleavings. Each `.pxd` file holds the C types of its module."""
