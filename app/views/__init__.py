"""One module for each plot or panel. A view reads the state and draws."""
