import pytest

from olfc_core.errors import InputError

LINUX = "PING example.org (192.0.2.1) 56(84) bytes of data.\n"
MACOS = "PING example.org (192.0.2.1): 56 data bytes\n"
WINDOWS = "\nPinging 192.0.2.1 with 32 bytes of data:\n"


def reply(sequence, time, end=""):
    return f"64 bytes from 192.0.2.1: icmp_seq={sequence} ttl=57 time={time} ms{end}\n"


def summary(sent, received):
    return (
        f"\n--- example.org ping statistics ---\n{sent} packets transmitted, {received} received, 1% loss\n"
    )


def windows_reply(time):
    return f"Reply from 192.0.2.1: bytes=32 time{time}ms TTL=57\n"


def windows_summary(sent, received):
    return (
        "\nPing statistics for 192.0.2.1:\n"
        f"    Packets: Sent = {sent}, Received = {received}, Lost = {sent - received} (1% loss),\n"
        "Approximate round trip times in milli-seconds:\n    Minimum = 0ms, Maximum = 0ms, Average = 0ms\n"
    )


TIMED_OUT = "Request timed out.\n"
PINGS = {
    "losses that only the numbers show": (LINUX + reply(2, 10) + reply(4, 2.5), [None, 10, None, 2.5]),
    "losses that only the summary shows": (LINUX + reply(1, 10) + summary(3, 1), [10, None, None]),
    "nothing but the summary": (LINUX + summary(2, 0), [None, None]),
    "a late reply": (LINUX + "no answer yet for icmp_seq=1\n" + reply(2, 5) + reply(1, 1500), [1500, 5]),
    "a duplicate": (LINUX + reply(1, 5) + reply(1, 9, " (DUP!)") + reply(2, 6) + summary(2, 2), [5, 6]),
    "a bad checksum": (LINUX + reply(1, 5, " (BAD CHECKSUM!)") + reply(2, 6), [None, 6]),
    "unreachable": (LINUX + "From 192.0.2.9 icmp_seq=1 Destination Host Unreachable\n", [None]),
    "a redirect": (LINUX + "From 192.0.2.9: icmp_seq=1 Redirect Host(New nexthop: x)\n" + reply(1, 5), [5]),
    "numbers that wrap": (reply(65534, 1) + reply(65535, 2) + reply(1, 3), [1, 2, None, 3]),
    "a prompt and timestamps": (
        f"\x1b[32mme@lab\x1b[0m:~$ ping -D a\n{LINUX}[1700000000.1] {reply(1, 5)}^C{summary(1, 1)}$ ",
        [5],
    ),
    "two runs": (LINUX + reply(1, 5) + summary(2, 1) + LINUX + reply(1, 6) + summary(1, 1), [5, None, 6]),
    "two runs through grep": (reply(1, 5) + reply(2, 6) + reply(1, 7), [5, 6, 7]),
    "the start scrolled away": (reply(99, 5) + reply(100, 6) + summary(100, 100), [5, 6]),
    "the last line cut short": (LINUX + reply(1, 5) + reply(2, 123)[:-5], [5]),
    "german linux": ("64 Bytes von 192.0.2.1: icmp_seq=1 ttl=57 Zeit=12,5 ms\n", [12.5]),
    "macos": (MACOS + "Request timeout for icmp_seq 0\n" + reply(1, 5) + summary(3, 1), [None, 5, None]),
    "macos over ipv6": (
        "PING6(56=40+8+8 bytes) ::1 --> ::1\n16 bytes from ::1, icmp_seq=1 hlim=64 time=0.5 ms\n",
        [None, 0.5],
    ),
    "busybox": (MACOS + "64 bytes from 192.0.2.1: seq=0 ttl=57 time=1.250 ms\n", [1.25]),
    "windows": (
        "C:\\>ping -t 192.0.2.1\n"
        + WINDOWS
        + windows_reply("=7")
        + TIMED_OUT
        + "Reply from 192.0.2.9: Destination host unreachable.\nGeneral failure.\n"
        + windows_reply("<1")
        + windows_summary(5, 3)
        + "Control-C\n^C\nC:\\>",
        [7, None, None, None, 0.5],
    ),
    "windows over ipv6": ("Reply from 2001:db8::1: time=7ms \n" + TIMED_OUT, [7, None]),
    "windows with timestamps": (
        f"21/12/2024 10:00:00 - {windows_reply('=7')}10:00:01 - {TIMED_OUT}",
        [7, None],
    ),
    "windows, a loss only in the summary": (WINDOWS + windows_reply("=7") + windows_summary(2, 1), [7, None]),
    "windows, ctrl-break": (
        WINDOWS + windows_reply("=7") + windows_summary(1, 1) + "Control-Break\n" + TIMED_OUT,
        [7, None],
    ),
    "windows, a rare message": (WINDOWS + "Destination net prohibited.\n" + windows_reply("=7"), [None, 7]),
    "powershell": ((WINDOWS + TIMED_OUT + windows_reply("=7")).encode("utf-16"), [None, 7]),
}


@pytest.mark.parametrize(("content", "round_trips"), PINGS.values(), ids=PINGS)
def test_each_request_of_ping_is_one_entry(trace, content, round_trips):
    assert trace(content)[0] == round_trips


LANGUAGES = {
    "cp850": (
        "Ping wird ausgeführt für 192.0.2.1 mit 32 Bytes Daten:",
        "Antwort von 192.0.2.1: Bytes=32 Zeit={}ms TTL=57",
        "Zeitüberschreitung der Anforderung.",
        "Ping-Statistik für 192.0.2.1:\n Pakete: Gesendet = 5, Empfangen = 2, Verloren = 3\n (60% Verlust),\n"
        "Ca. Zeitangaben in Millisek.:\n Minimum = 7ms, Maximum = 9ms, Mittelwert = 8ms\nSTRG-C",
    ),
    "cp437": (
        "Envoi d'une requête 'Ping'  192.0.2.1 avec 32 octets de données\u00a0:",
        "Réponse de 192.0.2.1\u00a0: octets=32 temps={} ms TTL=57",
        "Délai d'attente de la demande dépassé.",
        "Statistiques Ping pour 192.0.2.1:\n Paquets\u00a0: envoyés = 5, reçus = 2, perdus = 3 (perte 60%),",
    ),
    "cp866": (
        "Обмен пакетами с 192.0.2.1 по с 32 байтами данных:",
        "Ответ от 192.0.2.1: число байт=32 время={}мс TTL=57",
        "Превышен интервал ожидания для запроса.",
        "Статистика Ping для 192.0.2.1:\n Пакетов: отправлено = 5, получено = 2, потеряно = 3\n (60% потерь)",
    ),
    "cp932": (
        "192.0.2.1 に ping を送信しています 32 バイトのデータ:",
        "192.0.2.1 からの応答: バイト数 =32 時間 ={}ms TTL=57",
        "要求がタイムアウトしました。",
        "192.0.2.1 の ping 統計:\n パケット数: 送信 = 5、受信 = 2、損失 = 3 (60% の損失)、",
    ),
}


@pytest.mark.parametrize("code_page", LANGUAGES)
@pytest.mark.parametrize("finished", [True, False])
def test_windows_ping_is_read_in_any_language_and_code_page(trace, code_page, finished):
    start, answer, lost, end = LANGUAGES[code_page]
    lines = ["C:\\>ping -n 5 192.0.2.1", "", start, lost, answer.format(7), lost, answer.format(9), lost, ""]
    text = "\r\n".join([*lines, end if finished else ""])
    for encoding in (code_page, "utf-16"):
        assert trace(text.encode(encoding))[0] == [None, 7, None, 9, None]


def test_round_trips_are_halved_by_default_and_the_run_says_so(trace):
    assert (
        "2 messages, 1 lost. The times were taken for round trips and halved" in trace(LINUX + reply(2, 8))[1]
    )
    assert trace(reply(1, 8), round_trip=False)[0] == [16]
    assert trace("one-way delay (ms)\n8\n")[0] == [16]
    assert trace("one-way delay (ms)\n8\n", round_trip=True)[0] == [8]


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("rtt_ms\n12.5\ntimeout\n14\n", {}),
        ("Delay, ms\n12,5\n-1\n14\n", {}),
        ('latency [s]\n0.0125\n""\n0.014\n', {}),
        ("12.5 ms\nRequest timed out.\n14 ms\n", {}),
        ("12500\n\n14000\n", {"unit": "us", "missing": ""}),
        ("12.5\n0\n14\n", {"unit": "ms", "missing": 0}),
        ("time,rtt (µs)\n10:00:00,12500\n10:00:01,\n10:00:02,14000\n", {}),
        ("seq rtt\n- ms\n1 12.5\n2\n3 14\n", {}),
        ("seq,rtt_ms\n7,14\n5,12.5\n", {}),
        ("icmp_seq,rtt_ms\n65535,12.5\n1,14\n", {}),
        ("Status,Latency(ms)\nSuccess,12.5\nTimedOut,0\nSuccess,14\n", {}),
        ("time,ms\n0,12.5\n1,\n2,14\n", {"column": "ms"}),
        ("delay_ms,lost\n12.5,0\n0,1\n14,0\n", {}),
        ("delay_ms,cell,level\n12.5,a,1\nunreachable,b,2\n14,c,3\n", {}),
    ],
)
def test_each_row_of_a_table_is_one_entry(trace, content, keys):
    assert trace(content, **keys)[0] == [12.5, None, 14]


@pytest.mark.parametrize(
    ("header", "good", "bad", "note"),
    [
        ("Status", "Success", "TtlExpired", "marks a loss in 1 row"),
        ("Status", "Success", "DestinationHostUnreachable", "marks a loss in 1 row"),
        ("Status", "Success", "Unknown", '"Unknown" in "Status" is not known, and was taken for a loss'),
        ("Status", "Erfolg", "Abgelaufen", '"Abgelaufen" in "Status" is not known, and was taken for a loss'),
        ("StatusCode", "0", "11010", '"11010" in "StatusCode" is not known, and was taken for a loss'),
        ("Ergebnis", "Success", "TimedOut", "marks a loss in 1 row"),
        ("PingSucceeded", "True", "False", "marks a loss in 1 row"),
        ("error", "", "no route", "marks a loss in 1 row"),
    ],
)
def test_a_failure_with_a_delay_of_zero_is_a_loss(trace, header, good, bad, note):
    trips, notes = trace(f"rtt_ms,{header}\n20,{good}\n0,{bad}\n24,{good}\n")
    assert trips == [20, None, 24]
    assert note in notes


def test_a_delay_that_may_be_a_loss_is_kept_with_a_note(trace):
    trips, notes = trace("rtt_ms,status\n20,ok\n4000,odd\n")
    assert trips == [20, 4000]
    assert 'the status "odd" in "status" is not known, so its delay was used' in notes
    assert trace("rtt_ms,status\n0,Erfolg\n0,Erfolg\n")[0] == [0, 0]
    assert "set missing: 0" in trace("rtt_ms\n20\n0\n")[1]
    assert "set missing: 0" not in trace("rtt_ms\n1\n0\n")[1]


def test_a_late_row_from_before_the_numbers_wrapped_keeps_its_place(trace):
    assert trace("seq,rtt_ms\n65534,1\n0,3\n65535,2\n1,4\n")[0] == [1, 2, 3, 4]


def test_a_loss_in_the_first_or_last_row_is_kept(trace):
    assert trace("rtt_ms\ntimeout\n5\nNaN\n")[0] == [None, 5, None]
    assert trace("rtt_ms\nRequest timed out.\n5\nNo reply\n")[0] == [None, 5, None]
    assert trace("host,rtt_ms\na,\nb,5\nc,\n")[0] == [None, 5, None]
    assert trace("seq rtt_ms\n1\n2 5\n3 6\n4 7\n5\n")[0] == [None, 5, 6, 7, None]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LINUX + summary(5, 5), ":4: the summary counts 5 replies.*without -q"),
        (WINDOWS + windows_reply("=7") + windows_summary(4, 4), ":6: the summary counts 4 replies"),
        (LINUX, "neither replies nor losses"),
        (LINUX + "8 bytes from 192.0.2.1: icmp_seq=1 ttl=57\n", ":2: this reply shows no time"),
        (LINUX + summary(10**11, 0), "more than .* requests"),
        (reply(1, 5) + windows_reply("=7"), ":2: .*two kinds of ping"),
        ("delay\n5\n", "Set unit"),
        ("Delay, ms\n0,12\n1,13\n", "one number or two"),
        ("rtt min\n5\n", "Set unit"),
        ("delay_ms\n5\n-0.2\n", ":3: .*negative delay"),
        ("seq,delay_ms\n1,5\n1,6\n", ":3: .*came before"),
        ("seq,delay_ms\n1,\n2,\n", "is empty"),
    ],
)
def test_a_trace_that_would_mislead_is_refused(trace, content, cause):
    with pytest.raises(InputError, match=cause):
        trace(content)
