"""What a scene looks like: HoloViews plots, their legends, and the words beside them. Nothing here knows Panel."""
