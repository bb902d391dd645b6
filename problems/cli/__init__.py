"""The `bnb` command. Each subcommand is the module of its name, with `run(arguments)`."""
