"""Other languages and tools, duplicates and wrapping numbers, and the check against ping's summary."""

import re

import pytest

from olfc_core.errors import InputError

LINUX = "PING a (192.0.2.1) 56(84) bytes of data.\n"
BSD = "PING a (192.0.2.1): 56 data bytes\n"
WINDOWS = "Pinging 192.0.2.1 with 32 bytes of data:\n"
REPLY = "64 bytes from 192.0.2.1: icmp_seq={} ttl=57 time={} ms"
WINDOWS_REPLY = "Reply from 192.0.2.1: bytes=32 time=7ms TTL=57\n"


def replies(*sequences):
    """The time of each line is its place, from 1."""
    return "".join(REPLY.format(sequence, time) + "\n" for time, sequence in enumerate(sequences, 1))


def summary(sent, received):
    return f"\n--- a ping statistics ---\n{sent} packets transmitted, {received} received, 1% packet loss\n"


def windows_summary(sent, received):
    return (
        f"\nPing statistics for 192.0.2.1:\n Sent = {sent}, Received = {received}, Lost = {sent - received}\n"
    )


def own_notes(notes):
    """The notes before the last, which every trace has."""
    return "\n".join(notes.split("\n")[:-1])


# The opening line, a reply, the first sequence number and the summary.
NUMBERED = {
    "czech": (
        "PING a (192.0.2.1) 56 (84) datových bajtů.",
        "64 bajtů z a: pořadí={} TTL=57 čas={} ms",
        1,
        "5 paketů odesláno, 2 přijato, 60% ztráta paketů\nrtt min/prům/max = 20.5/25.5/30.5/5 ms",
    ),
    "georgian": (
        "PING a (192.0.2.1) 56 (84) ბაიტი მონაცემები.",
        "64 ბაიტი 192.0.2.1-დან: icmp_seq ={} ttl =57 დრო={} მწმ",
        1,
        "გადაცემულია 5 პაკეტი, მიღებულია 2, 60% პაკეტი დაიკარგა, დრო 4007მწმ",
    ),
    "turkish, over IPv6": (
        "PING a(2001:db8::1) 56 bayt veri",
        "64 bayt, 2001:db8::1'den: icmp_seq={} ttl=57 zaman={} ms",
        1,
        "5 paket iletildi, 2 alındı, %60 paket kaybı, zaman 4007ms",
    ),
    "every word translated": (
        "PING a (192.0.2.1) 56(84) バイトのデータ",
        "64 バイト応答 送信元 192.0.2.1: 番号={} 寿命=57 時間={}ミリ秒",
        1,
        "送信パケット数 5, 受信パケット数 2, パケット損失 60%, 時間 4007ミリ秒",
    ),
    "IPv6 from an address": ("PING a(2001:db8::1) from 2001:db8::2 : 56 data bytes", REPLY, 1, summary(5, 2)),
    "IPv6 from a device": ("PING a (fd00::2) from fd00::1 eth0: 56 data bytes", REPLY, 1, summary(5, 2)),
    "busybox from an address": (
        "PING a (192.0.2.1) from 192.0.2.2: 56 data bytes",
        "64 bytes from 192.0.2.1: seq={} ttl=57 time={} ms",
        0,
        summary(5, 2),
    ),
    "solaris": (
        "PING a: 56 data bytes",
        "64 bytes from a (192.0.2.1): icmp_seq={}. time={} ms",
        0,
        summary(5, 2),
    ),
    "huawei": (
        "  PING 192.0.2.1: 56  data bytes, press CTRL_C to break",
        "    Reply from 192.0.2.1: bytes=56 Sequence={} ttl=255 time={} ms",
        1,
        "--- a ping statistics ---\n 5 packet(s) transmitted\n 2 packet(s) received\n 60.00% packet loss",
    ),
    "hping": (
        "HPING a (eth0 192.0.2.1): icmp mode set, 28 headers + 0 data bytes",
        "len=46 ip=192.0.2.1 ttl=61 id=101 icmp_seq={} rtt={} ms",
        0,
        summary(5, 2) + "round-trip min/avg/max = 20.5/25.5/30.5 ms",
    ),
    "hping over TCP": (
        "HPING a (eth0 192.0.2.1): S set, 40 headers + 0 data bytes",
        "len=44 ip=192.0.2.1 ttl=64 DF id=0 sport=22 flags=SA seq={} win=14600 rtt={} ms",
        0,
        summary(5, 2),
    ),
    "fping -c": (
        "a : [0], timed out (NaN avg, 100% loss)",
        "a : [{}], 64 bytes, {} ms (20.5 avg, 50% loss)",
        0,
        "\na : xmt/rcv/%loss = 5/2/60%, min/avg/max = 20.5/25.5/30.5",
    ),
    "fping -C": (
        "a : [0], timed out (NaN avg, 100% loss)",
        "a : [{}], 64 bytes, {} ms (20.5 avg, 50% loss)",
        0,
        "\na : - 20.5 - 30.5 -",
    ),
}


@pytest.mark.parametrize(("start", "reply", "first", "end"), NUMBERED.values(), ids=NUMBERED)
def test_numbered_replies_are_read_and_held_against_the_summary(trace, start, reply, first, end):
    lines = [start, reply.format(first + 1, 20.5), reply.format(first + 3, 30.5)]
    trips, notes = trace("\n".join([*lines, end]))
    assert (trips, own_notes(notes)) == ([None, 20.5, None, 30.5, None], "")
    assert trace("\n".join(lines))[0] == [None, 20.5, None, 30.5]
    assert trace("\n".join(lines[1:]))[0] == [20.5, None, 30.5]
    with pytest.raises(InputError, match="the summary counts 2 replies, but the lines above it show 1"):
        trace("\n".join([*lines[:2], end]))


TOOLS = {
    "psping": WINDOWS + "Reply from 192.0.2.1: 20.50ms\nRequest timed out.\nReply from 192.0.2.1: 30.50ms\n",
    "psping with its warm-up": f"""PsPing v2.10 - PsPing - ping, latency, bandwidth measurement utility
{WINDOWS}4 iterations (warmup 1) ping test:
Reply from 192.0.2.1: 99.00ms\nReply from 192.0.2.1: 20.50ms\nRequest timed out.
Reply from 192.0.2.1: 30.50ms
{windows_summary(3, 2)} Minimum = 20.50ms, Maximum = 30.50ms, Average = 25.50ms\n""",
    "psping over TCP": """TCP connect to 192.0.2.1:80:\n4 iterations (warmup 1) ping test:
Connecting to 192.0.2.1:80 (warmup): from 192.0.2.2:501: 99.00ms
Connecting to 192.0.2.1:80: from 192.0.2.2:502: 20.50ms
Connecting to 192.0.2.1:80: from 0.0.0.0:503:\nThis operation returned because the timeout period expired.
Connecting to 192.0.2.1:80: from 192.0.2.2:504: 30.50ms
TCP connect statistics for 192.0.2.1:80:\n Sent = 3, Received = 2, Lost = 1 (33% loss),\n""",
    "tcping": """Probing 192.0.2.1:80/tcp - Port is open - time=20.500ms
Probing 192.0.2.1:80/tcp - No response - time=2001.100ms
Probing 192.0.2.1:80/tcp - Port is open - time=30.500ms
Ping statistics for 192.0.2.1:80\n 3 probes sent.\n 2 successful, 1 failed.  (33.33% fail)
Approximate trip times in milli-seconds:\n Minimum = 20.500ms, Maximum = 30.500ms, Average = 25.500ms\n""",
    "paping": """Connecting to 192.0.2.1 on TCP 80:\nConnected to 192.0.2.1: time=20.50ms protocol=TCP port=80
Connection timed out\nConnected to 192.0.2.1: time=30.50ms protocol=TCP port=80
Connection statistics:\n Attempted = 3, Connected = 2, Failed = 1 (33.33%)\n""",
    "nping": """Starting Nping 0.7.80 ( https://nmap.org/nping ) at 2024-01-08 00:50 UTC
SENT (0.0100s) ICMP [192.0.2.2 > 192.0.2.1 Echo request (type=8/code=0) id=5 seq=1] IP [ttl=64 id=6 iplen=28 ]
SENT (0.0200s) ICMP [192.0.2.2 > 192.0.2.1 Echo request (type=8/code=0) id=5 seq=2] IP [ttl=64 id=6 iplen=28 ]
RCVD (0.0250s) ICMP [192.0.2.9 > 192.0.2.2 Host 192.0.2.1 unreachable (type=3/code=1) ] IP [ttl=63 id=7 ]
SENT (0.0300s) ICMP [192.0.2.2 > 192.0.2.1 Echo request (type=8/code=0) id=5 seq=3] IP [ttl=64 id=6 iplen=28 ]
RCVD (0.0305s) ICMP [192.0.2.1 > 192.0.2.2 Echo reply (type=0/code=0) id=5 seq=1] IP [ttl=63 id=7 iplen=28 ]
RCVD (0.0605s) ICMP [192.0.2.1 > 192.0.2.2 Echo reply (type=0/code=0) id=5 seq=3] IP [ttl=63 id=8 iplen=28 ]
Max rtt: 30.500ms | Min rtt: 20.500ms | Avg rtt: 25.500ms
Raw packets sent: 3 (84B) | Rcvd: 3 (138B) | Lost: 0 (0.00%)
Nping done: 1 IP address pinged in 2.85 seconds\n""",
    "nping over TCP": """SENT (0.0100s) Starting TCP Handshake > 192.0.2.1:80
RCVD (0.0305s) Handshake with 192.0.2.1:80 completed\nSENT (1.0100s) Starting TCP Handshake > 192.0.2.1:80
SENT (2.0100s) Starting TCP Handshake > 192.0.2.1:80\nRCVD (2.0405s) Handshake with 192.0.2.1:80 completed
TCP connection attempts: 3 | Successful connections: 2 | Failed: 1 (33.33%)\n""",
    "fping -C -q": "192.0.2.1 : 20.5 - 30.5\n",
    "other units": "64 bytes from a: icmp_seq=0 time=20500µs\n64 bytes from a: icmp_seq=2 time=0.0305s\n",
}


@pytest.mark.parametrize("name", TOOLS)
def test_other_tools_give_an_entry_for_each_request(trace, name):
    trips, notes = trace(TOOLS[name])
    assert trips == [20.5, None, 30.5]
    warm_up = "data.csv: 1 warm-up request left out, as in PsPing's summary."
    assert own_notes(notes) == (warm_up if "warmup" in TOOLS[name] else "")


@pytest.mark.parametrize(
    ("content", "trips", "note"),
    [
        (BSD + replies(0, 0, 1, 1) + summary(2, 2), [1, 3], "2 duplicates left out"),
        (BSD + replies(0, 1, 0, 1) + summary(2, 2), [1, 2], "2 duplicates"),
        (BSD + replies(0, 0, 1, 1) + summary(2, 4), [1, 3], "2 duplicates"),
        (BSD + replies(0, 0), [1], "1 duplicate"),
        (replies(0, 0, 1, 1), [1, 3], "2 duplicates"),
        (replies(1, 2, 1, 3), [1, 2, 4], "1 duplicate"),
        (replies(1) + REPLY.format(1, 9) + " (Kaksoiskappale!)\n", [1], "1 duplicate"),
        (replies(1, 1, 1), [1, 2, 3], "3 runs"),
        (replies(*range(1, 8), *range(2, 7)), [*range(1, 13)], "2 runs"),
        (replies(6000, 3), [1, 2], "2 runs"),
        (
            LINUX + REPLY.format(1, 9) + " (YANLIŞ SAĞLAMA TOPLAMI!)\n" + summary(1, 0),
            [None],
            "taken for loss",
        ),
        (LINUX + REPLY.format(1, 9) + " (FARKLI ADRES!)\n" + summary(1, 1), [9], "FARKLI.*ordinary reply"),
        (LINUX + "From a icmp_seq=1 Packet too big: mtu=1280\n", [None], "^$"),
        (BSD + replies(1, 2) + summary(2, 2), [1, 2], "^$"),
        (replies(1, 5000), [1, *[None] * 4998, 2], "4,998 sequence numbers are missing before line 2"),
        (LINUX + replies(1) + summary(1, 1) + "rtt min/avg/max = 9/9/9 ms", [1], "9/9/9 ms, but .* 1/1/1 ms"),
        (LINUX + replies(1) + "set delay=5ms\n" + summary(1, 1), [1], r"\(line 3\) not understood"),
        ("me@lab:~$ tc qdisc add dst 192.0.2.1 delay 5ms\n# rtt=5 ms\n" + replies(1), [1], "^$"),
        (LINUX + replies(1) + "1/1 packets, 0% loss, min/avg/ewma/max = 1.0/1.0/1.0/1.0 ms\n", [1], "^$"),
        (LINUX + replies(1) + REPLY.format(2, 123)[:-4], [1], "line 3 is cut short"),
        (f"[17.5] {replies(0)}[18.5] Request timeout for icmp_seq 1", [1, None], "^$"),
        (WINDOWS + WINDOWS_REPLY + WINDOWS_REPLY[:-10], [7], "line 3 is cut short"),
        (
            "Ping a mit 32 Bytes Daten:\nAntwort von 192.0.2.9: Zielhost nicht erreichbar.\n"
            + "Gesendet = 1, Empfangen = 1, Verloren = 0\n",
            [None],
            "Zielhost.*taken for loss",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_left_out_or_assumed_has_a_note(trace, content, trips, note):
    found, notes = trace(content)
    assert found == trips
    assert re.search(note, own_notes(notes))


@pytest.mark.parametrize(("wrap", "error_wrap"), [(65536, 256), (256, 256), (32768, 32768)])
@pytest.mark.parametrize("finished", [True, False])
def test_sequence_numbers_that_wrap_go_on(trace, wrap, error_wrap, finished):
    sent = 33000 if wrap == 32768 else 700
    numbers = [n for n in range(1, sent + 1) if n < 700 or n > 32700 or n % 1000 == 0 or n == sent]
    lines = [
        f"From a icmp_seq={n % error_wrap} Unreachable" if n == 600 else REPLY.format(n % wrap, n)
        for n in numbers
    ]
    trips, _ = trace("\n".join([LINUX, *lines, summary(sent, len(numbers) - 1) if finished else ""]))
    answered = set(numbers) - {600}
    assert trips == [n if n in answered else None for n in range(1, sent + 1)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LINUX + replies(1, 2, 3) + summary(3, 2), ":7: the summary counts 2 replies, but .* show 3"),
        (LINUX + replies(1, 9) + summary(3, 2), ":6: the summary counts 3 requests, but .* show 9"),
        (WINDOWS + 3 * WINDOWS_REPLY + windows_summary(2, 2), "counts 2 replies, but .* show 3"),
        (WINDOWS + WINDOWS_REPLY + "Request timed out.\n" + windows_summary(2, 2), "counts 2 replies"),
        (WINDOWS + 2 * "Request timed out.\n" + windows_summary(1, 0), "counts 1 requests"),
        (LINUX + replies(1) + "64 bytes from a: icmp_s\n" + replies(3), ":3: .* looks like a reply"),
        (
            LINUX + replies(1) + "64 bytes from a: icmp_seq=2 tt\n" + replies(3),
            ":3: this reply shows no time",
        ),
        (LINUX + replies(1).strip() + replies(2), ":2: this line has two sequence numbers"),
        (LINUX + "got icmp_seq=1 after 5 ms\n", ":2: the time .* is not understood"),
        (LINUX + "pong from 192.0.2.1 in 5 ms\n" + summary(1, 1), ":2: .* looks like a reply"),
        (WINDOWS + "Svar fra 192.0.2.1: 5,5 msek\nRequest timed out.\n", ":2: .* looks like a reply"),
        (2 * "Unicast reply from 192.0.2.1 [00:00:5E:00:53:01]  0.7ms\n", ":1: .* looks like a reply"),
        (2 * "pong from a (192.0.2.1) via 192.0.2.7:41641 in 23ms\n", ":1: .* looks like a reply"),
        ("!!!.!\nSuccess rate is 80 percent (4/5), round-trip min/avg/max = 1/2/4 ms\n", "counts 4 replies"),
        ("a : [0], 64 bytes, 1.5 ms\nb : [0], 64 bytes, 2.5 ms\n", ':2: .*several hosts, "a" and "b"'),
        (LINUX + replies(1) + "--- a ---\nsent 3 got 1 lost 66%\n", ":4: the summary .* is not understood"),
    ],
    ids=lambda value: "",
)
def test_output_that_disagrees_or_is_not_understood_is_refused(trace, content, cause):
    with pytest.raises(InputError, match=cause):
        trace(content)


@pytest.mark.parametrize(
    "content",
    [
        "host,rtt\n192.0.2.1,20 ms\n192.0.2.1,30 ms\n",
        "Settings: n=2 size=64 interval=20 ms\nrtt_ms\n20\n30\n",
        "rtt_ms,text\n20,Reply from 192.0.2.1: 20ms\n30,Reply from 192.0.2.1: 30ms\n",
    ],
)
def test_a_table_that_has_words_of_ping_is_still_a_table(trace, content):
    assert trace(content)[0] == [20, 30]
