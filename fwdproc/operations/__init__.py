"""What running unattended needs besides Prefect: the schedule, health, and new workspaces."""
