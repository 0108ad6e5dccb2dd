"""The grammar: patterns for whole clauses, one module for each kind of request."""
