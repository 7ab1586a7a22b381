"""What SQLite and PostgreSQL each need, so that no wait is endless and a full disk can be emptied."""
