"""How a process loads its libraries."""
