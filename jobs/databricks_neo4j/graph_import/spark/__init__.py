"""The Spark side of the import reads, checks and packs the rows."""
