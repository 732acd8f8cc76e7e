"""The Neo4j side of the import reads the graph and its schema, and writes to it."""
