"""Other ways to carry the messages of a run. Each `on_*` module is one process's program."""
