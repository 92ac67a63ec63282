"""The compiled searches behind the merged process."""
