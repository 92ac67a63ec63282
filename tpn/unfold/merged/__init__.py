"""The merged process: one event for the k-th firing of a transition, in whichever run."""
