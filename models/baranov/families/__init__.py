"""The models. Each family checks a table and poses a `Problem` for the engine."""
