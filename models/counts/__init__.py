"""Field counts: reading them as people save them, measuring their cycle, and matching a model to it."""
