"""The exports of well-known programs. A new one is one more row here.

The tests read each row's sample, which must give the event FAN_STOP at 10:00 UTC on 14 March 2024.
Records that need no row, as their names are conventional, are among the samples in the tests.
"""

from collections.abc import Collection
from typing import NamedTuple

from ..columns import Columns, plain
from ..nested import without_type


class Export(NamedTuple):
    title: str
    marks: str
    """The columns that tell it, besides its time and its event. "labels." is any key in labels."""
    time: str
    event: str
    """Of several columns, the first that the file has. In JSON, the others fill its gaps."""
    sample: str
    unit: str | None = None
    """What its times count, if they are numbers."""
    has_lines: bool = False
    """Whether its events are the lines of a text log, and so become templates."""
    splits_lines: bool = False
    """Whether a value without a line feed goes on in the next record of its `stream`."""
    ends: tuple[str, str] | None = None
    """A column and its value in the records that only end an earlier event."""

    def columns(self, names: Collection[str]) -> Columns:
        """Its time and its event, as far as they are among `names`."""
        spelled = {without_type(name): name for name in names}
        time, event = (
            tuple(spelled[x] for x in role.split(", ") if x in spelled)[:1]
            for role in (self.time, self.event)
        )
        return Columns(time, event)


EXPORTS = (
    # Containers and log stores
    Export(
        "a Docker log",
        marks="stream",
        time="time",
        event="log",
        has_lines=True,
        splits_lines=True,
        sample='{"log":"FAN_","stream":"stdout","time":"2024-03-14T10:00:00Z"}\n'
        '{"log":"STOP\\r\\n","stream":"stdout","time":"2024-03-14T10:00:00Z"}',
    ),
    Export(
        "a Loki export",
        marks="labels.",
        time="timestamp",
        event="line",
        unit="ns",
        has_lines=True,
        sample='{"labels":{"app":"fan"},"line":"FAN_STOP","timestamp":"2024-03-14T10:00:00Z"}',
    ),
    Export(
        "a Loki response",
        marks="stream.",
        time="timestamp",
        event="line",
        unit="ns",
        has_lines=True,
        sample='{"status":"success","data":{"resultType":"streams","result":[{"stream":'
        '{"app":"fan"},"values":[["1710410400000000000","FAN_STOP"]]}],"stats":{}}}',
    ),
    Export(
        "a Grafana export of Loki",
        marks="Time",
        time="tsNs",
        event="Line",
        unit="ns",
        has_lines=True,
        sample='labels,Time,Line,tsNs,id\n"{}",2024-03-14 11:00:00,FAN_STOP,1710410400000000000,7',
    ),
    Export(
        "a Splunk export",
        marks="",
        time="_time, result._time",
        event="_raw, result._raw",
        has_lines=True,
        sample='{"preview":false,"offset":0,"result":{"_raw":"FAN_STOP","host":"n1",'
        '"_time":"2024-03-14 10:00:00.000 UTC","_indextime":"1710410407"}}',
    ),
    Export(
        "Graylog's GELF",
        marks="host",
        time="timestamp",
        event="short_message",
        unit="s",
        has_lines=True,
        sample='{"version":"1.1","host":"n1","short_message":"FAN_STOP","full_message":"more",'
        '"timestamp":1710410400.0,"level":3}',
    ),
    Export(
        "a systemd journal",
        marks="",
        time="__REALTIME_TIMESTAMP",
        event="MESSAGE",
        unit="us",
        sample='{"__REALTIME_TIMESTAMP":"1710410400000000","MESSAGE":"FAN_STOP","_PID":"7"}',
    ),
    Export(
        "OpenTelemetry logs",
        marks="",
        time="timeUnixNano, time_unix_nano, observedTimeUnixNano, observed_time_unix_nano",
        event="body, body.message, body.msg, eventName, attributes.event.name",
        unit="ns",
        has_lines=True,
        sample='{"resourceLogs":[{"resource":{"attributes":[{"key":"service.name","value":'
        '{"stringValue":"fan"}}]},"scopeLogs":[{"scope":{},"logRecords":[{"timeUnixNano":"0",'
        '"observedTimeUnixNano":"1710410400000000000","body":{"stringValue":"FAN_STOP"}}]}]}]}',
    ),
    Export(
        "OpenTelemetry spans",
        marks="",
        time="startTimeUnixNano, start_time_unix_nano",
        event="name",
        unit="ns",
        sample='{"resourceSpans":[{"scopeSpans":[{"spans":[{"traceId":"5b8e","name":"FAN_STOP",'
        '"startTimeUnixNano":"1710410400000000000","endTimeUnixNano":"1710410409000000000"}]}]}]}',
    ),
    Export(
        "Jaeger spans",
        marks="spanID",
        time="startTime",
        event="operationName",
        unit="us",
        sample='{"data":[{"traceID":"5b8e","spans":[{"traceID":"5b8e","spanID":"1",'
        '"operationName":"FAN_STOP","startTime":1710410400000000,"duration":9}]}]}',
    ),
    # Programs' own logs
    Export(
        "a Serilog log",
        marks="",
        time="@t",
        event="@mt, @m",
        sample='{"@t":"2024-03-14T10:00:00Z","@mt":"FAN_STOP","@l":"Error","Code":7}',
    ),
    Export(
        "a MongoDB log",
        marks="s, c, ctx",
        time="t",
        event="msg",
        sample='{"t":{"$date":"2024-03-14T11:00:00.000+01:00"},"s":"I","c":"NETWORK","id":22943,'
        '"ctx":"listener","msg":"FAN_STOP","attr":{"code":1}}',
    ),
    Export(
        "Windows events",
        marks="ProviderName",
        time="TimeCreated",
        event="Message, Id",
        sample="TimeCreated,Id,ProviderName,Message\n2024-03-14 10:00:00Z,41,Power,FAN_STOP",
    ),
    # Clouds
    Export(
        "AWS CloudTrail",
        marks="eventSource",
        time="eventTime",
        event="eventName",
        sample='{"Records":[{"eventTime":"2024-03-14T10:00:00Z","eventSource":"s3",'
        '"eventName":"FAN_STOP","eventType":"AwsApiCall","eventID":"1"}]}',
    ),
    Export(
        "AWS CloudTrail's event history",
        marks="EventId",
        time="EventTime",
        event="EventName",
        unit="s",
        sample='{"Events":[{"EventId":"1","EventName":"FAN_STOP","EventTime":1710410400.0}]}',
    ),
    Export(
        "AWS CloudWatch Logs",
        marks="ingestionTime",
        time="timestamp",
        event="message",
        unit="ms",
        sample='{"events":[{"logStreamName":"a","timestamp":1710410400000,"message":"FAN_STOP\\n",'
        '"ingestionTime":1710410407000,"eventId":"38143"}],"searchedLogStreams":[]}',
    ),
    Export(
        "AWS CloudWatch Logs Insights",
        marks="",
        time="@timestamp",
        event="@message",
        sample='@timestamp,@message\n2024-03-14 10:00:00.000Z,"FAN_STOP\n"',
    ),
    Export(
        "Google Cloud Logging",
        marks="insertId",
        time="timestamp",
        event="textPayload, jsonPayload.message, jsonPayload.msg, jsonPayload.MESSAGE, "
        "jsonPayload.event, jsonPayload.reason, protoPayload.methodName, httpRequest.requestUrl",
        has_lines=True,
        sample='[{"insertId":"1","textPayload":"FAN_STOP","timestamp":"2024-03-14T10:00:00Z"},'
        '{"insertId":"2","jsonPayload":{"message":"FAN_STOP"},"timestamp":"2024-03-14T10:00:00Z"}]',
    ),
    Export(
        "an Azure activity log",
        marks="",
        time="eventTimestamp",
        event="operationName.value",
        sample='[{"eventTimestamp":"2024-03-14T10:00:00Z","eventName":{"value":"EndRequest"},'
        '"operationName":{"value":"FAN_STOP"},"submissionTimestamp":"2024-03-14T10:00:20Z"}]',
    ),
    Export(
        "Kubernetes events",
        marks="involvedObject.kind",
        time="metadata.creationTimestamp",
        event="reason",
        sample='{"items":[{"metadata":{"creationTimestamp":"2024-03-14T10:00:00Z"},'
        '"involvedObject":{"kind":"Pod"},"reason":"FAN_STOP","eventTime":null}]}',
    ),
    Export(
        "Kubernetes events",
        marks="regarding.kind",
        time="metadata.creationTimestamp",
        event="reason",
        sample='{"items":[{"metadata":{"creationTimestamp":"2024-03-14T10:00:00Z"},'
        '"regarding":{"kind":"Pod"},"reason":"FAN_STOP","action":"Binding"}]}',
    ),
    Export(
        "a Kubernetes audit log",
        marks="auditID",
        time="requestReceivedTimestamp",
        event="verb",
        sample='{"kind":"Event","auditID":"1","verb":"FAN_STOP","requestReceivedTimestamp":'
        '"2024-03-14T10:00:00Z","stageTimestamp":"2024-03-14T10:00:01Z"}',
    ),
    # Monitoring
    Export(
        "Alertmanager alerts",
        marks="",
        time="startsAt, activeAt",
        event="labels.alertname",
        sample='{"status":"firing","commonLabels":{"alertname":"x"},"alerts":[{"labels":{"alertname'
        '":"FAN_STOP"},"startsAt":"2024-03-14T10:00:00Z","endsAt":"0001-01-01T00:00:00Z"}]}',
    ),
    Export(
        "Zabbix events",
        marks="eventid",
        time="clock",
        event="name",
        unit="s",
        ends=("value", "0"),
        sample='{"clock":1710410400,"ns":0,"value":1,"eventid":42,"name":"FAN_STOP",'
        '"hosts":[{"host":"n1","name":"Node 1"}],"tags":[{"tag":"rack","value":"3"}]}\n'
        '{"clock":1710410460,"ns":0,"value":0,"eventid":43,"p_eventid":42}',
    ),
    Export(
        "Zabbix problems",
        marks="Recovery time",
        time="Time",
        event="Problem",
        sample='"Severity","Time","Recovery time","Status","Host","Problem","Duration","Actions"\n'
        '"High","2024-03-14 10:00:00Z","","PROBLEM","n1","FAN_STOP","5m","Messages (1)"',
    ),
    Export(
        "Wazuh alerts",
        marks="rule.level",
        time="timestamp",
        event="rule.description",
        sample='{"timestamp":"2024-03-14T10:00:00.000+0000","agent":{"name":"n1"},'
        '"rule":{"level":3,"description":"FAN_STOP","id":"5501"},"full_log":"more"}',
    ),
    # Process mining
    Export(
        "OCEL 1",
        marks="",
        time="ocel:timestamp",
        event="ocel:activity",
        sample='{"ocel:global-event":{"ocel:activity":"__INVALID__"},"ocel:events":{"e1":'
        '{"ocel:activity":"FAN_STOP","ocel:timestamp":"2024-03-14T10:00:00Z","ocel:omap":["o1"]}},'
        '"ocel:objects":{"o1":{"ocel:type":"fan"}}}',
    ),
    Export(
        "OCEL 2",
        marks="id, relationships",
        time="time",
        event="type",
        sample='{"objects":[{"id":"o1","type":"fan","attributes":[{"name":"rpm","value":"1",'
        '"time":"1970-01-01T00:00:00Z"}]}],"events":[{"id":"e1","type":"FAN_STOP","time":'
        '"2024-03-14T10:00:00Z","relationships":[{"objectId":"o1","qualifier":"is"}]}]}',
    ),
)


def export_with(names: Collection[str]) -> Export | None:
    """The export that has these columns."""
    bare = set(map(without_type, names))
    bare |= {f"{name.partition('.')[0]}." for name in bare if "." in name}

    def fits(export: Export) -> bool:
        times, events = export.time.split(", "), export.event.split(", ")
        if bare.isdisjoint(times) or bare.isdisjoint(events):
            return False
        # Whoever added a column like "event" to an export means that one.
        added = {name for name in bare if plain(name) in ("event", "activity", "alarm")}
        return bare.issuperset(filter(None, export.marks.split(", "))) and not added

    return next(filter(fits, EXPORTS), None)
