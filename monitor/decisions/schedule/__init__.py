"""The schedule: the coming weeks' outages and activities, what moving one would do, and its safest slot."""
