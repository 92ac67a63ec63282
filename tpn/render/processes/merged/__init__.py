"""The merged process."""
