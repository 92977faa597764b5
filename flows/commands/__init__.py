"""A module for each subcommand of `lotwise`, and the flags that they share."""
