"""The pages of tariffs, their rates and their revisions."""
