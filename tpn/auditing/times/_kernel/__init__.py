"""The compiled search for a timed run of one case. Each `.pxd` file holds the C types of its module."""
