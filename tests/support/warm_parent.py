"""Imported by the server that forks the processes in `support.hosts`, so that none loads the kernels anew."""

import olfc
from olfc.hosts.coordinating import LoneCoordinator
from olfc.studies import load_study
from support.grids import pair

olfc.run(pair(duration=0.01), engine="inline")
LoneCoordinator(load_study(pair()), None)
