"""The main job: search, compare on fresh replications, recommend."""
