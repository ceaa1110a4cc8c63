"""The `livebeat` command. A subcommand's imports wait until it runs."""
