"""A scheduled re-evaluation: stores every data file in a folder, and raises the alarm if the target is near.

python reevaluate.py MODEL FOLDER AGE

Run it nightly from cron or the Task Scheduler. Files that were fed before change nothing. To try it, use a copy of
girder_bridge.toml, a folder with girder_2026.csv (synthetic data), and the age 30.
"""

import subprocess
import sys
from pathlib import Path

# The target must hold for this many more years, so that there is time to act.
NOTICE = 10

if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    model, folder, age = sys.argv[1:]
    files = sorted(path for path in Path(folder).iterdir() if path.suffix.lower() in (".csv", ".xlsx"))
    options = ["--at", str(float(age) + NOTICE), "--fail-below-target"]
    status = subprocess.call(
        [sys.executable, "-m", "probilas_py", "update" if files else "assess", model, *files, *options]
    )
    if status == 3:
        print(f"ALARM: {model} misses its target within {NOTICE} years.", file=sys.stderr)
    sys.exit(status)
