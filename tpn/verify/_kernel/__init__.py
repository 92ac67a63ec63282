"""The compiled searches behind checks. Each `.pxd` file holds the C types of the module beside it."""
