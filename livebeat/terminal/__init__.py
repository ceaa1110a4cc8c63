"""What livebeat prints outside the dashboard."""
