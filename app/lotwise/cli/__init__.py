"""The `lotwise` command. Commands import their heavy modules when they run, so that help is quick."""
