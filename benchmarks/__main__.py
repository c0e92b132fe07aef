import argparse
import os
import platform
from importlib import import_module
from pathlib import Path

SECTIONS = ("engine", "scale", "hall", "buildings", "plans", "batch", "startup", "watch", "measured", "rare", "tail")

parser = argparse.ArgumentParser(prog="python -m benchmarks")
parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; default: all")
chosen = parser.parse_args().sections or SECTIONS
if unknown := set(chosen) - set(SECTIONS):
    parser.error(f"unknown section {unknown.pop()}")

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
info = Path("/proc/cpuinfo")
names = (
    [line.partition(": ")[2] for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
)
print(f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for section in chosen:
    print(f"\n{section}")
    import_module(f"benchmarks.{section}").main()
