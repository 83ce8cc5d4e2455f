"""Runs SQL in DuckDB, and prints the rows of its last statement as JSON."""

import json
import sys

import duckdb

if __name__ == "__main__":
    offline = duckdb.connect(config={"autoinstall_known_extensions": False})
    print(json.dumps(offline.execute(sys.argv[1]).fetchall()))
