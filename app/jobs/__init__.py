"""Slow work, away from the sliders: threads, worker processes, and the results that visitors share."""
