"""One archive of database, files and keys. It depends on neither the database engine nor the kind of storage."""
