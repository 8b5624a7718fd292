"""What can be said of a study without running it, and the storage function of one that has run."""
