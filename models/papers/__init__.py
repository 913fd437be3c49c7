"""What the papers claim, beside what is computed."""
