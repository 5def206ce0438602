"""Text in and round a table: what it says, and what follows from that."""
