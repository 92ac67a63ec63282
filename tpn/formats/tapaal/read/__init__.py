"""From TAPAAL's files to a net and its checks."""
