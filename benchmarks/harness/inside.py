"""Calls a function inside an installation and prints its result as JSON: `python -m ... MODULE:FUNCTION [INTEGER...]`."""

import json
import pkgutil
import sys

import django

if __name__ == "__main__":
    django.setup()
    print(json.dumps(pkgutil.resolve_name(sys.argv[1])(*map(int, sys.argv[2:]))))
