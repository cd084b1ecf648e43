"""From the user's arguments to a Problem."""
