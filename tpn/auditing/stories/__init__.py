"""What the pictures of an audit show: one case from start to end, and how often each step was taken."""
