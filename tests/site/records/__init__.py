"""One record of each kind that the demo lacks, by area, so that every page has one to show."""
