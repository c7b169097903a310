"""The `stbcore` command, and its file reading and writing."""
