"""The private PostgreSQL that serves when no database URL is given."""
