"""Runs a scenario of boot_scenarios.py: JSON arguments in, and its JSON result out."""

import json
import sys

import boot_scenarios

name, arguments = sys.argv[1], json.loads(sys.stdin.read())
print(json.dumps(getattr(boot_scenarios, name)(*arguments)))
