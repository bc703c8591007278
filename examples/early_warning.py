"""Learn the cascades of last week's alarms, and warn of them as this week's come in."""

from datetime import timedelta

from alarm_log import START, alarms

import epimine

MONDAY = START + timedelta(weeks=1)


def live_alarms():
    """Stands in for a queue or a socket. It gives the next few hours."""
    for time, device, alarm in alarms():
        if MONDAY <= time < MONDAY + timedelta(hours=6):
            yield time, device, alarm


def describe(notice):
    done = len(notice.step_times)
    names = [" and ".join(step) for step in notice.steps]
    if notice.kind == "completed":
        return f"ran through: {' -> '.join(names)}"
    if notice.kind == "progressed":
        return f"expect {names[-1]} after {' -> '.join(names[:done])}"
    return f"stopped short of {names[done]}"


def main():
    last_week = [(alarm, time, device) for time, device, alarm in alarms() if time < MONDAY]
    findings = epimine.discover(last_week)
    print(f"Watching {len(findings)} findings, each with its own window.")

    watcher = epimine.Watcher(findings)
    for time, device, alarm in live_alarms():
        for notice in watcher.add(alarm, time, device):
            # One alarm alone is no cascade yet.
            if len(notice.step_times) > 1:
                print(f"{time:%a %H:%M:%S}  {notice.group:<9} {describe(notice)}")


if __name__ == "__main__":
    main()
