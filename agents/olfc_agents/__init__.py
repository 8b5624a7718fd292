"""One control area: its dynamics, its controller, its inbox and its process."""
