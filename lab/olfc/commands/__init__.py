"""One module for each command. `olfc.cli` imports a module only when its command is used."""
