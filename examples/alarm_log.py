"""Write two weeks of made-up network alarms as CSV: python examples/alarm_log.py alarms.csv

Five cascades are planted among unrelated alarms and one alarm that chatters. A cascade sometimes
ends early, as real ones do, and other alarms fall between its steps.
"""

import argparse
import csv
import random
from datetime import datetime, timedelta
from pathlib import Path

START = datetime(2025, 3, 3)
SECONDS = 14 * 24 * 3600
DEVICES = [
    f"{site}-{role}" for site in ("ams", "fra", "lon", "par") for role in ("core", "edge", "agg")
]

# How often each cascade starts, and its steps. The alarms of one step come in the same second.
CASCADES = [
    (260, [["LINK_DOWN"], ["BGP_DOWN", "OSPF_DOWN"], ["ROUTE_WITHDRAWN"], ["PACKET_LOSS"]]),
    (210, [["FAN_FAILURE"], ["TEMP_HIGH"], ["CPU_THROTTLED"], ["CARD_RESET"]]),
    (180, [["MAINS_LOST"], ["ON_BATTERY"], ["BATTERY_LOW"], ["NODE_DOWN"]]),
    (150, [["DISK_FULL"], ["LOG_WRITE_FAILED"], ["SERVICE_RESTART"]]),
    (120, [["CERT_EXPIRED"], ["TLS_FAILED"], ["LOGIN_FAILED"]]),
]
GOES_ON = 0.95

CHATTER = "PORT_FLAP"
CHATTER_BURSTS = 150

NOISE_ROWS = 6000
NOISE = [
    *("CONFIG_SAVED", "USER_LOGIN", "NTP_DRIFT", "CRC_ERRORS", "SNMP_TIMEOUT", "MEMORY_HIGH"),
    *("LOGIN_FAILED", "PACKET_LOSS", "DOOR_OPEN", "QUEUE_DROPS", "TEMP_HIGH", "LICENSE_WARNING"),
    *("ARP_CONFLICT", "OPTICS_LOW", "SERVICE_RESTART", "BACKUP_LATE"),
]


def alarms(seed=0):
    """The rows (time, device, alarm), in time order."""
    rng = random.Random(seed)
    rows = []
    for count, steps in CASCADES:
        for _ in range(count):
            second, device = rng.randrange(SECONDS), rng.choice(DEVICES)
            for step in steps:
                rows += [(second, device, alarm) for alarm in step]
                second += rng.randint(2, 80)
                if rng.random() > GOES_ON:
                    break
    for _ in range(CHATTER_BURSTS):
        second, device = rng.randrange(SECONDS), rng.choice(DEVICES[:4])
        for _ in range(rng.randint(10, 60)):
            rows.append((second, device, CHATTER))
            second += rng.randint(5, 40)
    weights = [1 / rank for rank in range(2, len(NOISE) + 2)]
    for alarm in rng.choices(NOISE, weights, k=NOISE_ROWS):
        rows.append((rng.randrange(SECONDS), rng.choice(DEVICES), alarm))
    return [(START + timedelta(seconds=second), *rest) for second, *rest in sorted(rows)]


def write(path, seed=0):
    with Path(path).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [("time", "device", "alarm"), *alarms(seed)]
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write a made-up alarm log as CSV.")
    parser.add_argument("path")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    write(arguments.path, arguments.seed)
