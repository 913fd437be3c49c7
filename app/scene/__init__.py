"""What the page is asked to show: scenes, their links, lessons, and one visitor's state."""
