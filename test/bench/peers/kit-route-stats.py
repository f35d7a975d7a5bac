"""Prints gtfs_kit's route statistics as JSON. Arguments: a zip, a date, and --restrict to drop other days' trips first."""

import sys

import gtfs_kit

path, date, *flags = sys.argv[1:]
feed = gtfs_kit.read_feed(path, dist_units="km")
if "--restrict" in flags:
    feed = feed.restrict_to_dates([date])
feed.compute_route_stats([date]).to_json(sys.stdout, orient="records")
