"""One file for each format, each giving a raw table."""
