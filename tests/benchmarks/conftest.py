import sys
from pathlib import Path

# The benchmark is not installed with olfc: it runs from a checkout.
sys.path.insert(0, str(Path(__file__).parents[2]))
