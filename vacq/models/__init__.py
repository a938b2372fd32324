"""One short file a model: its parameters, its rule and its closed forms."""
