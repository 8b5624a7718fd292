"""What agents and the coordinator share: the scenario, wire messages, log formats and errors."""
