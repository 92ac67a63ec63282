"""The compiled scanner of XES. The `.pxd` file holds the C types of its module."""
