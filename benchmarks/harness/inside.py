"""Calls MODULE:FUNCTION with the integers that follow it, inside an installation, and prints the result as JSON."""

import json
import pkgutil
import sys

import django

if __name__ == "__main__":
    django.setup()
    print(json.dumps(pkgutil.resolve_name(sys.argv[1])(*map(int, sys.argv[2:]))))
