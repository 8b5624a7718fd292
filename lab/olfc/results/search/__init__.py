"""Reading a search's folder: its ranges, its goal, its trials, and its answer in numbers and in words."""
