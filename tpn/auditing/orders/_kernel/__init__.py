"""The compiled search for alignments. Each `.pxd` file holds the C types of the module beside it."""
