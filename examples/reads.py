"""From reads to a DataFrame and a picture: python examples/reads.py READS PICTURE.svg"""

import sys
from pathlib import Path

import pandas as pd

import twocover

reads, picture = sys.argv[1:]
with twocover.local() as client:
    parses = client.load(reads).units(shared=True)

# In a notebook, a cell that ends in `parses` shows the picture.
Path(picture).write_text(parses.svg())

copies = pd.DataFrame(
    {"read": parse.sequence, "unit": unit.text, "copies": unit.copies}
    for parse in parses
    for unit in parse.units
)
print(copies.pivot_table(index="read", columns="unit", values="copies", fill_value=0).round(1))
