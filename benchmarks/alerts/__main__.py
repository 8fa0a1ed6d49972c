import os
import sys
from pathlib import Path

from benchmarks.alerts import aamos, simulated

DATA = Path(os.environ.get("BREATHLINE_TEST_DATA", Path(__file__).resolve().parents[3] / "shared" / "data"))


def main() -> int:
    met = True
    if (DATA / "aamos").is_dir():
        met = aamos.report(aamos.load(DATA / "aamos"))
        target = f"at most {aamos.MOST_ALERTS_A_YEAR} alerts with at least {aamos.LEAST_CAUGHT_PERCENT}% caught"
        print(f"  Target ({target}): {'met' if met else 'MISSED'}")
    else:
        print("AAMOS-00 skipped: set BREATHLINE_TEST_DATA to a folder that holds aamos/.")
    simulated.report()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
