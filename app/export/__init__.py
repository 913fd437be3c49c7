"""Results as files, as matplotlib figures and as Python."""
