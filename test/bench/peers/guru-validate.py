"""Prints how many errors of each code gtfs-guru finds, as JSON. Arguments: a zip, and a date as YYYY-MM-DD."""

import json
import sys
from collections import Counter

import gtfs_guru

path, date = sys.argv[1:]
result = gtfs_guru.validate(path, date=date)
json.dump(Counter(notice.code for notice in result.errors()), sys.stdout)
