"""The names that jobs keep in the graph for their own use. Whatever shows a graph to users leaves them out."""

# Every property that an import writes for itself starts with this, in each stored format.
MARK_PREFIX = "_import:"
# `_derived:P` is on each node whose property P an enrichment wrote, and `_derived:T` on each relationship of type T
# that one made.
DERIVED_PREFIX = "_derived:"
# The label of the nodes that hold what a job remembers between runs, and its lease.
STATE_LABEL = "_ImportState"


def is_mark(name: str) -> bool:
    """Whether a property name or a label is one of ours. A user's `_imported_at` is not."""
    return name.startswith((MARK_PREFIX, DERIVED_PREFIX)) or name == STATE_LABEL
