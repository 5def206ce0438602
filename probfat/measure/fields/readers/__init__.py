"""Readers of mesh files. Each has `read(path) -> Mesh`."""
