"""Files that are not text tables: a reader for each format, and what the readers share.

Each reader imports its library only when it is called. `source` tells the formats apart.
"""
