"""Times `epimine.read` on raw text logs, side by side with another installation of epimine.

    python benchmarks/text_logs.py LOGHUB OTHER_PYTHON [--lines 5e5] [--repeats 3] [--only NAME ...]

LOGHUB is a folder with NAME.csv.gz and raw/NAME.log.gz. Each sample is repeated with other digits
in its messages, so that they recur no more than real ones do. Four more logs are made up. The exit
status is 1 if the geometric mean of the speed-ups is under 2.
"""

import argparse
import csv
import gzip
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from statistics import geometric_mean, median

TARGET = 2
TIME_FORMATS = {"hdfs": "%y%m%d %H%M%S", "spark": "%y/%m/%d %H:%M:%S"}
AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0"
WORDS = ["cart", "login", "orders", "search", "users", "items", "health", "static"]
# A header, and a line with a time, two numbers and two words.
MADE_UP = {
    "access": (
        "",
        '10.0.{2}.{1} - - [{0:%d/%b/%Y:%T} +0000] "GET /{3}/{1}?q={4} HTTP/1.1" 200 {2} "-" '
        f'"{AGENT}"\n',
    ),
    "logfmt": ("", 'ts={0:%FT%T}Z level=info caller={4}.go:{2} msg="read {3} {1}" took={2}ms\n'),
    "cri": ("", "{0:%FT%T.%f}000Z stdout F read {3} {1} from {4} in {2} ms\n"),
    "zeek": (
        "#separator \\x09\n#fields\tts\tuid\tid.orig_h\tid.orig_p\tnote\tmsg\n",
        "{0:%s.%f}\tC{4}{1}\t10.0.0.{2}\t{1}\t{3}\tseen {2} times\n",
    ),
}
TIMED = """
import sys, time, warnings, epimine
warnings.simplefilter("ignore")
import pyarrow.compute
epimine.read(pyarrow.table({"time": [1], "event": ["a"]}))
start = time.perf_counter()
epimine.read(sys.argv[1], time_format=sys.argv[2] or None)
print(time.perf_counter() - start)
"""


def repeated(loghub, name, count):
    lines = gzip.decompress((loghub / "raw" / f"{name}.log.gz").read_bytes()).decode().splitlines()
    with gzip.open(loghub / f"{name}.csv.gz", "rt", newline="") as parsed:
        sizes = [len(row["Content"]) for row in csv.DictReader(parsed)]
    parts = [(x[: len(x) - size], x[len(x) - size :]) for x, size in zip(lines, sizes, strict=True)]
    chance = random.Random(0)
    for _ in range(count // len(lines)):
        digits = str.maketrans("0123456789", "".join(chance.sample("0123456789", 10)))
        yield from (f"{head}{message.translate(digits)}\n" for head, message in parts)


def made_up(name, count):
    (header, line), chance, time = MADE_UP[name], random.Random(0), datetime(2024, 3, 14)
    yield header
    for _ in range(count):
        time += timedelta(milliseconds=chance.randrange(200))
        numbers = chance.randrange(60_000), chance.randrange(250)
        yield line.format(time, *numbers, *chance.choices(WORDS, k=2))


def seconds(python, path, name):
    command = [python, "-c", TIMED, path, TIME_FORMATS.get(name, "")]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("loghub", type=Path)
    parser.add_argument("other", help="The Python that has the other epimine.")
    parser.add_argument("--lines", type=float, default=5e5)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+")
    parser.add_argument("--folder", type=Path, help="Keeps the logs there, for the next run.")
    options = parser.parse_args()
    names = [x.name.partition(".")[0] for x in sorted(options.loghub.glob("raw/*.log.gz"))]
    count, gains = int(options.lines), []
    print("| log | other, million lines a second | this | speed-up |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only or [*names, *MADE_UP]:
            path = (options.folder or Path(scratch)) / f"{name}-{count}.log"
            if not path.exists():
                is_real = name in names
                lines = repeated(options.loghub, name, count) if is_real else made_up(name, count)
                with path.open("w") as log:
                    log.writelines(lines)
            pythons = (options.other, sys.executable)
            runs = [[seconds(x, path, name) for x in pythons] for _ in range(options.repeats)]
            other, own = (count / 1e6 / median(column) for column in zip(*runs, strict=True))
            gains.append(own / other)
            print(f"| {name} | {other:.2f} | {own:.2f} | {gains[-1]:.1f}× |", flush=True)
    print(f"| **geometric mean** | | | **{geometric_mean(gains):.1f}×** |")
    return geometric_mean(gains) < TARGET


if __name__ == "__main__":
    sys.exit(main())
