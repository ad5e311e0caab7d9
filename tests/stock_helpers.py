"""Small bridges for the stock's tests, with answers in closed form."""

import json
import math
import subprocess
import sys
from pathlib import Path

from sqlalchemy import select

from probilas_py.stock.storage import tables
from probilas_py.stock.storage.database import Database

COMMAND = [sys.executable, "-m", "probilas_py", "stock"]
UNDEFINED = "log(-1 - R^2) - S"
TIE = """# A tie that loses strength
format = 1
name = "{name}"
top = "tie"
{built}

[analysis]
horizon = {horizon}
target_beta = 3

[variables]
R = {{ dist = "normal", mean = {mean}, sd = 1.2, unit = "MN" }}
S = {{ dist = "normal", mean = 5, sd = 0.9, unit = "MN", shared = true }}

[events]
tie = {{ limit_state = "{margin}", location = "Midspan" }}
"""


def tie(key, mean=12, built="2000-01-01", name=None, margin="R - S - 0.05 * t", horizon=60):
    """Writes the model; it is 20 years old on the tests' day."""
    path = Path(f"{key}.toml")
    path.parent.mkdir(exist_ok=True)
    built = f"built = {built}" * bool(built)
    path.write_text(
        TIE.format(name=name or f"Tie {key}", built=built, mean=mean, margin=margin, horizon=horizon), "utf-8"
    )
    return path


def tie_beta(mean=12, age=20, readings=(), sd=0.5):
    precision = 1 / 1.2**2 + len(readings) / sd**2
    updated = (mean / 1.2**2 + sum(readings) / sd**2) / precision
    return (updated - 5 - 0.05 * age) / math.sqrt(1 / precision + 0.9**2)


def data(*rows, head="bridge,date,quantity,value,sd", name="data.csv"):
    Path(name).write_text("\n".join([head, *rows]) + "\n", "utf-8")
    return name


def listed(stock, **keys):
    return {bridge["bridge"]: bridge for bridge in stock("list", "--json", **keys).json["bridges"]}


def reassess(stock, *arguments, **keys):
    return stock("reassess", "--processes", 1, "--json", *arguments, **keys).json


def rows_of(db, table):
    with Database(db).reading() as connection:
        table = getattr(tables, table)
        return [row._asdict() for row in connection.execute(select(table).order_by(table.c.id))]


def script(db, *arguments):
    """The command in a process of its own."""
    done = subprocess.run([*COMMAND, *map(str, arguments), "--db", db, "--json"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
