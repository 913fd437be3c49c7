"""From kernel output to results. Nothing here knows one model from another."""
