"""What all of trep's SQLite files share: a stamp, versions, a lock, checksums, and recovery from damage."""
