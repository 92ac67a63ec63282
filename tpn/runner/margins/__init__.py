"""How far each constant of a file can move while its checks hold."""
