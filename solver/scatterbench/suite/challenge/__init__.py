"""The challenge: exporting a track, scoring predictions, and the leaderboard."""
