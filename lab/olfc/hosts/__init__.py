"""A run whose processes are started one by one: by hand on several hosts, or by Compose in containers."""
